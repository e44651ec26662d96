// What keeps the page alive, whatever the program does.

export const MEMORY_MIB = 256;
/** Of each of the two streams. A browser is slow to lay out more. */
export const OUTPUT_KB = 100;
export const MOST_PROBLEMS = 50;
/** For the check that follows each edit. */
export const CHECK_SECONDS = 5;
/** How long a worker may go on after its time limit, to report what it has. Then it is ended. */
export const GRACE_SECONDS = 5;

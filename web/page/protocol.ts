// What goes between the page and a worker. `src/request.rs` and `src/lib.rs` are the other side.

export type Task = { kind: "check" | "run" | "profile" } | { kind: "step"; subject: string; after: number };

export interface Request {
  task: Task;
  language: string;
  name: string;
  code: string;
  strategy: string | null;
  seconds: number;
  bytes: number;
}

/** Lines and columns count from 1, and columns count code points. */
export interface Place {
  file: string;
  line: number;
  column: number;
  end_line: number;
  end_column: number;
  label: string;
}

export interface Problem {
  severity: "error" | "warning";
  message: string;
  places: Place[];
  help: string | null;
  rendered: string;
}

export interface Profile {
  interactions: number;
  depth: number;
  parallelism: number;
  speed_up: { cores: number; expected: number; ideal: number }[];
  rules: { rule: string; file: string | null; line: number | null; interactions: number; critical: number }[];
}

export type Limit = "steps" | "time" | "memory" | "output";

export interface Reply {
  errors: Problem[];
  limit?: Limit | null;
  hints: string[];
  interactions?: number | null;
  stepper?: string | null;
  profile?: Profile | null;
  chart?: string | null;
}

/** What comes while the work goes on. */
export type Progress = { kind: "text"; isAside: boolean; text: string } | { kind: "warning"; problem: Problem };

export type Ending = { kind: "reply"; reply: Reply } | { kind: "crash"; message: string } | { kind: "stopped" };

export interface Order {
  module: WebAssembly.Module;
  request: Request;
}

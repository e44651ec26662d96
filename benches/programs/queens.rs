const SIZE: i32 = 11;

fn place(board: &mut Vec<i32>) -> u64 {
    if board.len() == SIZE as usize {
        return 1;
    }
    let mut solutions = 0;
    for column in 1..=SIZE {
        if board.iter().rev().zip(1..).all(|(&c, gap)| c != column && (c - column).abs() != gap) {
            board.push(column);
            solutions += place(board);
            board.pop();
        }
    }
    solutions
}

fn main() {
    println!("{}", place(&mut vec![]));
}

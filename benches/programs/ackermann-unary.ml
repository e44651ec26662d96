type nat = Z | S of nat

let rec ack (m : nat) (n : nat) : nat =
  match (m, n) with
  | Z, _ -> S n
  | S p, Z -> ack p (S Z)
  | S p, S q -> ack p (ack m q)

let rec unary (k : int) : nat = if k = 0 then Z else S (unary (k - 1))
let rec count (k : int) (n : nat) : int = match n with Z -> k | S p -> count (k + 1) p
let () = Printf.printf "%d\n" (count 0 (ack (unary 3) (unary 11)))

type expr = Num of int | X | Plus of expr * expr | Times of expr * expr

let rec random (seed : int) (depth : int) : expr =
  if depth = 0 then if seed mod 7 < 4 then Num (seed mod 7) else X
  else
    let a : expr = random (seed * 48271 mod 1000000007) (depth - 1) in
    let b : expr = random (seed * 69621 mod 1000000007) (depth - 1) in
    if seed mod 2 = 0 then Plus (a, b) else Times (a, b)

let rec derive (e : expr) : expr =
  match e with
  | Num _ -> Num 0
  | X -> Num 1
  | Plus (a, b) -> Plus (derive a, derive b)
  | Times (a, b) -> Plus (Times (derive a, b), Times (a, derive b))

let plus (a : expr) (b : expr) : expr =
  match (a, b) with
  | Num 0, e | e, Num 0 -> e
  | Num k, Num n -> Num ((k + n) mod 65521)
  | (X | Plus _ | Times _), Num _ -> Plus (b, a)
  | (Num _ | X | Plus _ | Times _), (X | Plus _ | Times _) -> Plus (a, b)

let times (a : expr) (b : expr) : expr =
  match (a, b) with
  | Num 0, _ | _, Num 0 -> Num 0
  | Num 1, e | e, Num 1 -> e
  | Num k, Num n -> Num (k * n mod 65521)
  | (X | Plus _ | Times _), Num _ -> Times (b, a)
  | (Num _ | X | Plus _ | Times _), (X | Plus _ | Times _) -> Times (a, b)

let rec simplify (e : expr) : expr =
  match e with
  | Num _ | X -> e
  | Plus (a, b) -> plus (simplify a) (simplify b)
  | Times (a, b) -> times (simplify a) (simplify b)

let rec repeat (e : expr) (k : int) : expr = if k = 0 then e else repeat (simplify (derive e)) (k - 1)

let rec value (e : expr) : int =
  match e with
  | Num k -> k
  | X -> 3
  | Plus (a, b) -> (value a + value b) mod 65521
  | Times (a, b) -> value a * value b mod 65521

let rec trials (left : int) : int = if left = 0 then 0 else value (repeat (random left 9) 3) + trials (left - 1)
let () = Printf.printf "%d\n" (trials 150)

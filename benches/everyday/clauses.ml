let rec filter p xs = match xs with [] -> [] | x :: rest -> if p x then x :: filter p rest else filter p rest
let rec map f xs = match xs with [] -> [] | x :: rest -> f x :: map f rest
let rec exists p xs = match xs with [] -> false | x :: rest -> p x || exists p rest
let rec find f xs = match xs with [] -> None | x :: rest -> (match f x with None -> find f rest | found -> found)
let variables = 60
let next seed = seed * 48271 mod 2147483647
let literal seed = let v = 1 + seed / 2 mod variables in if seed mod 2 = 0 then v else -v
let rec problem n a =
  if n = 0 then []
  else let b = next a in let c = next b in [literal a; literal b; literal c] :: problem (n - 1) (next c)
let assume l clauses = map (filter (fun k -> k + l <> 0)) (filter (fun clause -> not (exists (fun k -> k - l = 0) clause)) clauses)
let is_empty xs = match xs with [] -> true | _ -> false
let forced clause = match clause with [l] -> Some l | _ -> None
let rec count free clauses =
  if exists is_empty clauses then 0
  else
    match (find forced clauses, clauses) with
    | (Some l, _) -> count (free - 1) (assume l clauses)
    | (None, (l :: _) :: _) -> count (free - 1) (assume l clauses) + count (free - 1) (assume (-l) clauses)
    | _ -> 1 lsl free
let () = Printf.printf "%d\n" (count variables (problem 195 2024))

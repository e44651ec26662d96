let rec merge (acc : int list) (a : int list) (b : int list) : int list =
  match (a, b) with
  | [], rest | rest, [] -> List.rev_append acc rest
  | v :: vs, w :: ws -> if v <= w then merge (v :: acc) vs b else merge (w :: acc) a ws

let rec pairs (acc : int list list) (runs : int list list) : int list list =
  match runs with
  | a :: b :: rest -> pairs (merge [] a b :: acc) rest
  | ([] | [ _ ]) as rest -> List.rev_append acc rest

let rec rounds (runs : int list list) : int list =
  match runs with [] -> [] | [ run ] -> run | _ :: _ :: _ -> rounds (pairs [] runs)

let sort (values : int list) : int list = rounds (List.rev_map (fun (v : int) : int list -> [ v ]) values)

let rec numbers (acc : int list) (seed : int) (left : int) : int list =
  if left = 0 then List.rev acc
  else numbers ((seed mod 1000003) :: acc) (seed * 48271 mod 1000000007) (left - 1)

let digest (values : int list) : int =
  List.fold_left (fun (h : int) (v : int) : int -> ((h * 31) + v) mod 1000000007) 0 values

let () = Printf.printf "%d\n" (digest (sort (numbers [] 2024 1000000)))

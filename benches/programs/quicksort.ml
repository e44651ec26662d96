let rec sort (values : int list) (after : int list) : int list =
  match values with
  | [] -> after
  | pivot :: rest ->
      let low, high = List.partition (fun (v : int) : bool -> v < pivot) rest in
      sort low (pivot :: sort high after)

let rec numbers (acc : int list) (seed : int) (left : int) : int list =
  if left = 0 then List.rev acc
  else numbers ((seed mod 1000003) :: acc) (seed * 48271 mod 1000000007) (left - 1)

let digest (values : int list) : int =
  List.fold_left (fun (h : int) (v : int) : int -> ((h * 31) + v) mod 1000000007) 0 values

let () = Printf.printf "%d\n" (digest (sort (numbers [] 2024 1000000) []))

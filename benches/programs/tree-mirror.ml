type tree = Leaf of int | Fork of tree * tree

let rec grow (label : int) (depth : int) : tree =
  if depth = 0 then Leaf label else Fork (grow (2 * label) (depth - 1), grow ((2 * label) + 1) (depth - 1))

let rec mirror (t : tree) : tree =
  match t with Leaf v -> Leaf (((v * 31) + 7) mod 65521) | Fork (l, r) -> Fork (mirror r, mirror l)

let rec repeat (t : tree) (k : int) : tree = if k = 0 then t else repeat (mirror t) (k - 1)
let rec total (t : tree) : int = match t with Leaf v -> v | Fork (l, r) -> total l + total r
let () = Printf.printf "%d\n" (total (repeat (grow 1 22) 8))

type tree = Leaf | Node of tree * int * tree

let rec insert (key : int) (t : tree) : tree =
  match t with
  | Leaf -> Node (Leaf, key, Leaf)
  | Node (l, k, r) ->
      if key < k then Node (insert key l, k, r) else if key > k then Node (l, k, insert key r) else t

let rec find (key : int) (t : tree) : int =
  match t with Leaf -> 0 | Node (l, k, r) -> if key < k then find key l else if key > k then find key r else 1

let rec height (t : tree) : int = match t with Leaf -> 0 | Node (l, _, r) -> 1 + max (height l) (height r)

let rec work (t : tree) (seed : int) (hits : int) (left : int) : int =
  if left = 0 then (100 * hits) + height t
  else
    let grown : tree = insert (seed mod 1000003) t in
    work grown (seed * 48271 mod 1000000007) (hits + find (seed mod 999983) grown) (left - 1)

let () = Printf.printf "%d\n" (work Leaf 2024 0 400000)

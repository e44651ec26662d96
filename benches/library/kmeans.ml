type point = {x : float; y : float}
let next seed = (seed * 1103515245 + 12345) mod 2147483648
let points = Array.init 200000 (fun i -> {x = float (next (next i) / 64 mod 1000); y = float (next (next (next i)) / 64 mod 1000)})
let distance p q = (p.x -. q.x) *. (p.x -. q.x) +. (p.y -. q.y) *. (p.y -. q.y)
let nearest centres p =
  let rec from k best least =
    if k = Array.length centres then best
    else let d = distance p centres.(k) in if d < least then from (k + 1) k d else from (k + 1) best least in
  from 0 0 infinity
let step centres =
  let owners = Array.map (nearest centres) points in
  let rec mean (k : int) i x y n =
    if i = Array.length points then {x = x /. n; y = y /. n}
    else if owners.(i) = k then let p = points.(i) in mean k (i + 1) (x +. p.x) (y +. p.y) (n +. 1.0)
    else mean k (i + 1) x y n in
  Array.init (Array.length centres) (fun k -> mean k 0 0.0 0.0 0.0)
let () =
  List.fold_left (fun centres _ -> step centres) (Array.sub points 0 8) (List.init 20 Fun.id)
  |> Array.fold_left (fun total {x; y} -> total + int_of_float (1000.0 *. (x +. y))) 0 |> Printf.printf "%d\n"

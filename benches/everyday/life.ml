let rec append xs ys = match xs with [] -> ys | x :: rest -> x :: append rest ys
let rec map f xs = match xs with [] -> [] | x :: rest -> f x :: map f rest
let rec concat_map f xs = match xs with [] -> [] | x :: rest -> append (f x) (concat_map f rest)
let rec length xs = match xs with [] -> 0 | _ :: rest -> 1 + length rest
let rec merge before xs ys =
  match (xs, ys) with
  | ([], _) -> ys
  | (_, []) -> xs
  | (x :: xt, y :: yt) -> if before y x then y :: merge before xs yt else x :: merge before xt ys
let rec halve xs = match xs with a :: b :: rest -> let (l, r) = halve rest in (a :: l, b :: r) | _ -> (xs, [])
let rec sort before xs =
  match xs with
  | [] -> []
  | [_] -> xs
  | _ -> let (l, r) = halve xs in merge before (sort before l) (sort before r)
let order (a, b) (x, y) = if a = x then b - y else a - x
let rec runs cell n cells =
  match cells with
  | [] -> [(cell, n)]
  | next :: rest -> if order cell next = 0 then runs cell (n + 1) rest else (cell, n) :: runs next 1 rest
let tally cells = match sort (fun a b -> order a b < 0) cells with [] -> [] | first :: rest -> runs first 1 rest
let steps = [(-1, -1); (-1, 0); (-1, 1); (0, -1); (0, 1); (1, -1); (1, 0); (1, 1)]
let neighbours (x, y) = map (fun (u, v) -> (x + u, y + v)) steps
let rec survivors counts alive =
  match (counts, alive) with
  | ([], _) -> []
  | ((cell, n) :: rest, []) -> if n = 3 then cell :: survivors rest [] else survivors rest []
  | ((cell, n) :: rest, first :: others) ->
    let side = order first cell in
    if side < 0 then survivors counts others
    else if n = 3 || n = 2 && side = 0 then cell :: survivors rest alive
    else survivors rest alive
let rec evolve n alive = if n = 0 then alive else evolve (n - 1) (survivors (tally (concat_map neighbours alive)) alive)
let () = Printf.printf "%d\n" (length (evolve 1000 [(0, 2); (1, 0); (1, 2); (3, 1); (4, 2); (5, 2); (6, 2)]))

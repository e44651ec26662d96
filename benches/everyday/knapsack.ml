let max (a : int) b = if a > b then a else b
let rec replicate n x = if n = 0 then [] else x :: replicate (n - 1) x
let rec fold f a xs = match xs with [] -> a | x :: rest -> fold f (f a x) rest
let rec zip_with f xs ys = match (xs, ys) with (x :: xt, y :: yt) -> f x y :: zip_with f xt yt | _ -> []
let rec after n f xs = match xs with [] -> [] | x :: rest -> if n = 0 then f xs else x :: after (n - 1) f rest
let rec items n seed =
  if n = 0 then []
  else let next = seed * 48271 mod 2147483647 in (1 + next mod 60, 1 + next / 64 mod 500) :: items (n - 1) next
let consider row (weight, worth) = after weight (zip_with (fun lighter same -> max same (lighter + worth)) row) row
let () = Printf.printf "%d\n" (fold max 0 (fold consider (replicate 10001 0) (items 2000 7)))

let limit = 20000000
let marks = Array.make limit true
let rec strike i step = if i < limit then (marks.(i) <- false; strike (i + step) step)
let rec sift p = if p * p < limit then (if marks.(p) then strike (p * p) p; sift (p + 1))
let () =
  sift 2;
  Printf.printf "%d\n" (Array.fold_left (fun n is_prime -> if is_prime then n + 1 else n) (-2) marks)

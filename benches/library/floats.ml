let next seed = (seed * 1103515245 + 12345) mod 2147483648
let sorted = Array.init 5000000 (fun i -> float (next (next (i * i mod 2147483647))) /. 7.0)
let () =
  Array.stable_sort Float.compare sorted;
  Printf.printf "%d\n" (Array.fold_left (fun sum x -> (31 * sum + int_of_float x) mod 1000000007) 0 sorted)

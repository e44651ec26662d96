module Queue = Set.Make (struct type t = int * int let compare = compare end)
let next seed = (seed * 1103515245 + 12345) mod 2147483648
let width = 1000
let size = width * width
let costs = Array.init size (fun i -> 1 + next (next i) / 256 mod 9)
let neighbours at =
  [at - width; at + width] @ (if at mod width > 0 then [at - 1] else []) @ (if (at + 1) mod width > 0 then [at + 1] else [])
  |> List.filter (fun other -> other >= 0 && other < size)
let seen = Array.make size false
let rec search frontier = match Queue.min_elt_opt frontier with
  | None -> -1
  | Some (cost, at) when at = size - 1 -> cost
  | Some ((_, at) as least) when seen.(at) -> search (Queue.remove least frontier)
  | Some ((cost, at) as least) ->
    let visit frontier other = Queue.add (cost + costs.(other), other) frontier in
    seen.(at) <- true;
    search (List.fold_left visit (Queue.remove least frontier) (neighbours at))
let () = Printf.printf "%d\n" (search (Queue.singleton (0, 0)))

let rec trib (n : int) : int = if n < 3 then 1 else trib (n - 1) + trib (n - 2) + trib (n - 3)
let () = Printf.printf "%d\n" (trib 31)

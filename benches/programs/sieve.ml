let rec primes (found : int) (candidates : int list) : int =
  match candidates with
  | [] -> found
  | p :: rest -> primes (found + 1) (List.filter (fun (k : int) : bool -> k mod p <> 0) rest)

let () = Printf.printf "%d\n" (primes 0 (List.init 149999 (fun (k : int) : int -> k + 2)))

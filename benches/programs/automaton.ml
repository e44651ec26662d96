(* For each state and letter: the next state, and what is written. *)
let table : (int * int) array array =
  Array.init 200 (fun (s : int) : (int * int) array ->
      Array.init 3 (fun (c : int) : (int * int) -> (((7 * s) + (61 * c) + 1) mod 200, (s + 1) * (c + 2) mod 97)))

let rec letters (seed : int) (left : int) : int Seq.t =
 fun () -> if left = 0 then Seq.Nil else Seq.Cons (seed mod 3, letters (seed * 48271 mod 1000000007) (left - 1))

let rec run (state : int) (sum : int) (text : int Seq.t) : int =
  match text () with
  | Seq.Nil -> sum
  | Seq.Cons (c, rest) ->
      let next, written = table.(state).(c) in
      run next (sum + written) rest

let () = Printf.printf "%d\n" (run 0 0 (letters 2024 12000000))

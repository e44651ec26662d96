let rec readings (seed : int) (left : int) : int Seq.t =
 fun () ->
  if left = 0 then Seq.Nil else Seq.Cons (seed mod 1000, readings (seed * 48271 mod 1000000007) (left - 1))

let rec smooth (a : int) (b : int) (values : int Seq.t) : int Seq.t =
 fun () ->
  match values () with Seq.Nil -> Seq.Nil | Seq.Cons (c, rest) -> Seq.Cons ((a + b + c) / 3, smooth b c rest)

let rec changes (last : int) (values : int Seq.t) : int Seq.t =
 fun () -> match values () with Seq.Nil -> Seq.Nil | Seq.Cons (v, rest) -> Seq.Cons (v - last, changes v rest)

let () =
  readings 2024 8000000
  |> Seq.map (fun (v : int) : int -> (3 * v) + 7)
  |> Seq.filter (fun (v : int) : bool -> v <= 2700)
  |> smooth 0 0 |> changes 0
  |> Seq.fold_left (fun (sum : int) (d : int) : int -> sum + (d * d)) 0
  |> Printf.printf "%d\n"

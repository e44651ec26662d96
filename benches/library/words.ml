module Table = Map.Make (String)
let next seed = (seed * 1103515245 + 12345) mod 2147483648
let rec spell n = if n < 26 then [Char.chr (n + 97)] else Char.chr (n mod 26 + 97) :: spell (n / 26)
let vocabulary = Array.init 20000 (fun n -> String.of_seq (List.to_seq (spell (n * 7919))))
let word i = let r = next (next i) / 64 mod 20000 in vocabulary.(r * r / 20000)
let text = String.concat " " (Array.to_list (Array.init 2000000 word))
let count table word = Table.update word (fun n -> Some (Option.value n ~default:0 + 1)) table
let () =
  String.split_on_char ' ' text |> List.fold_left count Table.empty |> Table.bindings
  |> List.stable_sort (fun (_, a) (_, b) -> Int.compare b a) |> List.filteri (fun i _ -> i < 3)
  |> List.map (fun (word, n) -> Printf.sprintf "(%S, %d)" word n) |> String.concat ", " |> Printf.printf "[%s]\n"

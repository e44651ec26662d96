let size : int = 11

let rec safe (column : int) (gap : int) (board : int list) : bool =
  match board with
  | [] -> true
  | c :: rest -> c <> column && c <> column + gap && c <> column - gap && safe column (gap + 1) rest

let rec place (board : int list) (left : int) (column : int) : int =
  if left = 0 then 1
  else if column = 0 then 0
  else
    (if safe column 1 board then place (column :: board) (left - 1) size else 0)
    + place board left (column - 1)

let () = Printf.printf "%d\n" (place [] size size)

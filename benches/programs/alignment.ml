let length : int = 6000

let letters (first : int) : int array =
  let seed : int ref = ref first in
  Array.init length (fun (_ : int) : int ->
      let letter : int = !seed mod 4 in
      seed := !seed * 48271 mod 1000000007;
      letter)

let () =
  let columns : int array = letters 1999 and scores : int array = Array.make length 0 in
  let fill_row (a : int) : unit =
    let west : int ref = ref 0 and corner : int ref = ref 0 in
    for j = 0 to length - 1 do
      let north : int = scores.(j) in
      if a = columns.(j) then west := !corner + 1 else if north > !west then west := north;
      corner := north;
      scores.(j) <- !west
    done
  in
  Array.iter fill_row (letters 2024);
  Printf.printf "%d\n" scores.(length - 1)

let size : int = 800

let escape (cx : float) (cy : float) : int =
  let x : float ref = ref 0.0 and y : float ref = ref 0.0 and n : int ref = ref 0 in
  while !n < 200 && (!x *. !x) +. (!y *. !y) <= 4.0 do
    let next : float = (!x *. !x) -. (!y *. !y) +. cx in
    y := (2.0 *. !x *. !y) +. cy;
    x := next;
    incr n
  done;
  !n

let () =
  let scale (k : int) : float = 3.0 *. float_of_int k /. float_of_int size in
  let sum : int ref = ref 0 in
  for j = 0 to size - 1 do
    for i = 0 to size - 1 do
      sum := !sum + escape (scale i -. 2.0) (scale j -. 1.5)
    done
  done;
  Printf.printf "%d\n" !sum

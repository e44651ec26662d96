type sphere = Sphere of (float * float * float) * float * float
type hit = Miss | Hit of float * sphere
let plus (a, b, c) (x, y, z) = (a +. x, b +. y, c +. z)
let minus (a, b, c) (x, y, z) = (a -. x, b -. y, c -. z)
let times k (x, y, z) = (k *. x, k *. y, k *. z)
let dot (a, b, c) (x, y, z) = a *. x +. b *. y +. c *. z
let normal v = times (1.0 /. sqrt (dot v v)) v
let rec range (a : int) b = if a >= b then [] else a :: range (a + 1) b
let rec map f xs = match xs with [] -> [] | x :: rest -> f x :: map f rest
let rec fold f a xs = match xs with [] -> a | x :: rest -> fold f (f a x) rest
let rec exists p xs = match xs with [] -> false | x :: rest -> p x || exists p rest
let width = 640
let height = width * 3 / 4
let light = normal (1.0, 2.0, -1.5)
let ball i = let a = float i *. 0.57 in Sphere ((3.0 *. cos a, sin (2.0 *. a), 8.0 +. 3.0 *. sin a), 0.8, 0.3 +. 0.05 *. float i)
let scene = Sphere ((0.0, -1002.0, 8.0), 1000.0, 0.6) :: map ball (range 0 11)
let distance origin direction (Sphere (centre, radius, _)) =
  let v = minus centre origin in
  let b = dot v direction in
  let d = b *. b -. dot v v +. radius *. radius in
  if d < 0.0 then -1.0 else b -. sqrt d
let nearer origin direction best sphere =
  let t = distance origin direction sphere in
  if t < 0.001 then best else match best with Miss -> Hit (t, sphere) | Hit (u, _) -> if t < u then Hit (t, sphere) else best
let rec trace depth origin direction =
  match fold (nearer origin direction) Miss scene with
  | Miss -> 0.1
  | Hit (t, Sphere (centre, _, shade)) ->
    let point = plus origin (times t direction) in
    let n = normal (minus point centre) in
    let facing = dot n light in
    let lit = if facing <= 0.0 || exists (fun s -> distance point light s > 0.001) scene then 0.0 else shade *. facing in
    if depth = 0 then lit else lit +. 0.4 *. trace (depth - 1) point (minus direction (times (2.0 *. dot direction n) n))
let pixel y x =
  let direction = normal (float (x - width / 2), float (height / 2 - y), float height) in
  int_of_float (255.0 *. trace 4 (0.0, 0.0, 0.0) direction)
let total xs = fold (fun a x -> a + x) 0 xs
let () = Printf.printf "%d\n" (total (map (fun y -> total (map (pixel y) (range 0 width))) (range 0 height)))

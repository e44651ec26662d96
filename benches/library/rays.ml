type vector = {x : float; y : float; z : float}
type sphere = {centre : vector; radius : float; colour : vector}
let add a b = {x = a.x +. b.x; y = a.y +. b.y; z = a.z +. b.z}
let scale k {x; y; z} = {x = k *. x; y = k *. y; z = k *. z}
let sub a b = add a (scale (-1.0) b)
let dot a b = a.x *. b.x +. a.y *. b.y +. a.z *. b.z
let unit v = scale (1.0 /. sqrt (dot v v)) v
let vector x y z = {x; y; z}
let width, height = 1600, 1200
let light = unit (vector 1.0 2.0 (-1.5))
let scene = [
  {centre = vector 0.0 (-1001.0) 5.0; radius = 1000.0; colour = vector 0.7 0.7 0.6};
  {centre = vector (-1.2) 0.0 5.0; radius = 1.0; colour = vector 0.9 0.2 0.1};
  {centre = vector 1.0 (-0.3) 4.2; radius = 0.7; colour = vector 0.1 0.4 0.9}]
let hit origin direction sphere =
  let v = sub sphere.centre origin in
  let b = dot v direction in
  let t = b -. sqrt (b *. b -. dot v v +. sphere.radius *. sphere.radius) in
  if t > 0.001 then Some (t, sphere) else None
let nearer (best : float * sphere) other = if fst other < fst best then other else best
let rec shade depth origin direction = match List.filter_map (hit origin direction) scene with
  | [] -> vector 0.4 0.5 0.7
  | first :: others ->
    let t, {centre; colour; _} = List.fold_left nearer first others in
    let point = add origin (scale t direction) in
    let normal = unit (sub point centre) in
    let is_lit = List.for_all (fun sphere -> Option.is_none (hit point light sphere)) scene in
    let own = scale (0.1 +. if is_lit then 0.7 *. Float.max 0.0 (dot normal light) else 0.0) colour in
    let bounce = sub direction (scale (2.0 *. dot direction normal) normal) in
    if depth = 0 then own else add own (scale 0.25 (shade (depth - 1) point bounce))
let pixel row column =
  let direction = unit (vector (float (column - width / 2)) (float (height / 2 - row)) (float height)) in
  let {x; y; z} = shade 3 (vector 0.0 0.0 0.0) direction in
  List.fold_left (+) 0 (List.map (fun level -> Int.min 255 (int_of_float (255.0 *. level))) [x; y; z])
let () =
  Array.init height (fun row -> Array.fold_left (+) 0 (Array.init width (pixel row)))
  |> Array.fold_left (+) 0 |> Printf.printf "%d\n"

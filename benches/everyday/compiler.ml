type 'v map = Tip | Bin of 'v map * int * 'v * 'v map * int
type operator = Plus | Minus | Times | Less | Equal
type expr =
  | Num of int | Var of int | Not of expr | Binary of operator * expr * expr
  | Let of int * expr * expr | If of expr * expr * expr | Sum of int * int * expr
type token = Bang | Open | Close | Operator of operator | Keyword of int | Literal of int | Name of int
type parsed = Rejected | Parsed of expr * token list
type kind = Integer | Boolean | Wrong
type step =
  | Push of int | Load of int | Apply of operator | ApplyTo of operator * int | Slide
  | Branch of step list * step list | Repeat of int * int * step list
type outcome = Built of int * int | Broken of int

(* Lists. *)
let rec fold f a xs = match xs with [] -> a | x :: rest -> fold f (f a x) rest
let rec map f xs = match xs with [] -> [] | x :: rest -> f x :: map f rest
let rec filter p xs = match xs with [] -> [] | x :: rest -> if p x then x :: filter p rest else filter p rest
let rec range (a : int) b = if a >= b then [] else a :: range (a + 1) b
let rec nth n xs = match xs with [] -> 0 | x :: rest -> if n = 0 then x else nth (n - 1) rest
let length xs = fold (fun n _ -> n + 1) 0 xs
let reverse xs = fold (fun rest x -> x :: rest) [] xs
let max a b = if a - b > 0 then a else b

(* Balanced maps from integers. *)
let height t = match t with Tip -> 0 | Bin (_, _, _, _, h) -> h
let bin l k v r = Bin (l, k, v, r, 1 + max (height l) (height r))
let rotate_right l k v r =
  match l with
  | Bin (a, j, w, Bin (b, i, u, c, h), _) ->
    if height a >= h then bin a j w (bin (Bin (b, i, u, c, h)) k v r) else bin (bin a j w b) i u (bin c k v r)
  | Bin (a, j, w, Tip, _) -> bin a j w (bin Tip k v r)
  | Tip -> bin l k v r
let rotate_left l k v r =
  match r with
  | Bin (Bin (a, i, u, b, h), j, w, c, _) ->
    if height c >= h then bin (bin l k v (Bin (a, i, u, b, h))) j w c else bin (bin l k v a) i u (bin b j w c)
  | Bin (Tip, j, w, c, _) -> bin (bin l k v Tip) j w c
  | Tip -> bin l k v r
let rebalance l k v r =
  let lean = height l - height r in
  if lean > 1 then rotate_right l k v r else if lean < -1 then rotate_left l k v r else bin l k v r
let rec insert (key : int) value t =
  match t with
  | Tip -> Bin (Tip, key, value, Tip, 1)
  | Bin (l, k, v, r, h) ->
    if key < k then rebalance (insert key value l) k v r
    else if key > k then rebalance l k v (insert key value r)
    else Bin (l, k, value, r, h)
let rec lookup key t =
  match t with
  | Tip -> None
  | Bin (l, k, v, r, _) -> if key - k < 0 then lookup key l else if key - k > 0 then lookup key r else Some v
let lookup_or default key t = match lookup key t with Some v -> v | None -> default

(* Random programs. Each function gives what it made, and the next seed. Variables are numbered from 0. *)
let next seed = seed * 48271 mod 2147483647
let rec random_number depth bound seed =
  let choice = seed / 8 mod 16 in
  let seed = next seed in
  if depth = 0 then ((if bound > 0 && choice < 9 then Var (seed mod bound) else Num (seed mod 23)), next seed)
  else if choice < 8 then
    let (a, seed) = random_number (depth - 1) bound seed in
    let (b, seed) = random_number (depth - 1) bound seed in
    (Binary ((if choice < 4 then Plus else if choice < 6 then Minus else Times), a, b), seed)
  else if choice < 12 then
    let (value, seed) = random_number (depth - 1) bound seed in
    let (body, seed) = random_number (depth - 1) (bound + 1) seed in
    (Let (bound, value, body), seed)
  else if choice < 15 then
    let (test, seed) = random_truth (depth - 1) bound seed in
    let (a, seed) = random_number (depth - 1) bound seed in
    let (b, seed) = random_number (depth - 1) bound seed in
    (If (test, a, b), seed)
  else
    let (body, after) = random_number (depth - 1) (bound + 1) seed in
    (Sum (bound, 1 + seed mod 6, body), after)
and random_truth depth bound seed =
  let choice = seed / 8 mod 8 in
  if depth > 0 && choice = 0 then let (a, seed) = random_truth (depth - 1) bound (next seed) in (Not a, seed)
  else
    let (a, seed) = random_number (depth / 2) bound (next seed) in
    let (b, seed) = random_number (depth / 2) bound seed in
    (Binary ((if choice < 6 then Less else Equal), a, b), seed)

(* Printing, as character codes in front of others. Keywords are capital letters. *)
let space = 32
let left = 40
let right = 41
let rec digits n rest = let rest = 48 + n mod 10 :: rest in if n < 10 then rest else digits (n / 10) rest
let name x rest = 120 :: digits x rest
let keyword letter rest = space :: letter :: space :: rest
let spelling op = match op with Plus -> 43 | Minus -> 45 | Times -> 42 | Less -> 60 | Equal -> 61
let precedence op = match op with Less -> 1 | Equal -> 1 | Plus -> 2 | Minus -> 2 | Times -> 3
let enclose needed inside rest = if needed then left :: inside (right :: rest) else inside rest
let rec print level e rest =
  match e with
  | Num n -> digits n rest
  | Var x -> name x rest
  | Not a -> 33 :: print 4 a rest
  | Binary (op, a, b) ->
    let own = precedence op in
    enclose (own < level) (fun rest -> print own a (keyword (spelling op) (print (own + 1) b rest))) rest
  | Let (x, value, body) ->
    enclose (level > 0) (fun rest -> keyword 76 (name x (space :: print 4 value (keyword 78 (print 0 body rest))))) rest
  | If (test, a, b) ->
    enclose (level > 0) (fun rest -> keyword 73 (print 0 test (keyword 84 (print 0 a (keyword 69 (print 0 b rest)))))) rest
  | Sum (x, n, body) -> enclose (level > 0) (fun rest -> keyword 83 (name x (space :: digits n (space :: print 0 body rest)))) rest

(* Scanning. *)
let is_digit c = c >= 48 && c <= 57
let rec scan_digits n text =
  match text with
  | c :: rest -> if is_digit c then scan_digits (10 * n + c - 48) rest else (n, text)
  | [] -> (n, [])
let punctuation c =
  match c with
  | 33 -> Bang
  | 40 -> Open
  | 41 -> Close
  | 42 -> Operator Times
  | 43 -> Operator Plus
  | 45 -> Operator Minus
  | 60 -> Operator Less
  | 61 -> Operator Equal
  | _ -> Keyword c
let rec scan text =
  match text with
  | [] -> []
  | c :: rest ->
    if c = space then scan rest
    else if is_digit c then let (n, rest) = scan_digits 0 text in Literal n :: scan rest
    else if c = 120 then let (x, rest) = scan_digits 0 rest in Name x :: scan rest
    else punctuation c :: scan rest

(* Parsing, by precedence. *)
let and_then result f = match result with Parsed (e, rest) -> f e rest | Rejected -> Rejected
let expect letter tokens f =
  match tokens with
  | Keyword c :: rest -> if c = letter then f rest else Rejected
  | _ -> Rejected
let rec expression level tokens = and_then (operand tokens) (operators level)
and operators level a tokens =
  match tokens with
  | Operator op :: rest ->
    if precedence op < level then Parsed (a, tokens)
    else and_then (expression (precedence op + 1) rest) (fun b rest -> operators level (Binary (op, a, b)) rest)
  | _ -> Parsed (a, tokens)
and operand tokens =
  match tokens with
  | Literal n :: rest -> Parsed (Num n, rest)
  | Name x :: rest -> Parsed (Var x, rest)
  | Bang :: rest -> and_then (operand rest) (fun a rest -> Parsed (Not a, rest))
  | Open :: rest -> (match expression 0 rest with Parsed (e, Close :: rest) -> Parsed (e, rest) | _ -> Rejected)
  | Keyword 76 :: Name x :: rest ->
    and_then (operand rest) (fun value rest ->
      expect 78 rest (fun rest -> and_then (expression 0 rest) (fun body rest -> Parsed (Let (x, value, body), rest))))
  | Keyword 73 :: rest ->
    and_then (expression 0 rest) (fun test rest ->
      expect 84 rest (fun rest ->
        and_then (expression 0 rest) (fun a rest ->
          expect 69 rest (fun rest -> and_then (expression 0 rest) (fun b rest -> Parsed (If (test, a, b), rest))))))
  | Keyword 83 :: Name x :: Literal n :: rest -> and_then (expression 0 rest) (fun body rest -> Parsed (Sum (x, n, body), rest))
  | _ -> Rejected
let parse text = match expression 0 (scan text) with Parsed (e, []) -> Some e | _ -> None

(* Checking types. *)
let rec type_of scope e =
  match e with
  | Num _ -> Integer
  | Var x -> lookup_or Wrong x scope
  | Not a -> (match type_of scope a with Boolean -> Boolean | _ -> Wrong)
  | Binary (op, a, b) ->
    (match (type_of scope a, type_of scope b) with
     | (Integer, Integer) -> if precedence op = 1 then Boolean else Integer
     | _ -> Wrong)
  | Let (x, value, body) -> (match type_of scope value with Wrong -> Wrong | t -> type_of (insert x t scope) body)
  | If (test, a, b) ->
    (match (type_of scope test, type_of scope a, type_of scope b) with
     | (Boolean, Integer, Integer) -> Integer
     | (Boolean, Boolean, Boolean) -> Boolean
     | _ -> Wrong)
  | Sum (x, _, body) -> (match type_of (insert x Integer scope) body with Integer -> Integer | _ -> Wrong)

(* The direct evaluator. Truth is 1 or 0. *)
let modulus = 65521
let compute op a b =
  match op with
  | Plus -> (a + b) mod modulus
  | Minus -> (a - b + modulus) mod modulus
  | Times -> a * b mod modulus
  | Less -> if a < b then 1 else 0
  | Equal -> if a = b then 1 else 0
let rec evaluate scope e =
  match e with
  | Num n -> n
  | Var x -> lookup_or 0 x scope
  | Not a -> 1 - evaluate scope a
  | Binary (op, a, b) -> compute op (evaluate scope a) (evaluate scope b)
  | Let (x, value, body) -> evaluate (insert x (evaluate scope value) scope) body
  | If (test, a, b) -> if evaluate scope test = 1 then evaluate scope a else evaluate scope b
  | Sum (x, n, body) -> fold (fun total i -> compute Plus total (evaluate (insert x i scope) body)) 0 (range 0 n)

(* Optimising: constants are folded and propagated, and unused definitions go. *)
let rec uses x e =
  match e with
  | Num _ -> false
  | Var y -> x - y = 0
  | Not a -> uses x a
  | Binary (_, a, b) -> uses x a || uses x b
  | Let (_, value, body) -> uses x value || uses x body
  | If (test, a, b) -> uses x test || uses x a || uses x b
  | Sum (_, _, body) -> uses x body
let simplify op a b =
  match (op, a, b) with
  | (_, Num m, Num n) -> Num (compute op m n)
  | (Plus, Num 0, _) -> b
  | (Plus, _, Num 0) -> a
  | (Minus, _, Num 0) -> a
  | (Times, Num 0, _) -> a
  | (Times, _, Num 0) -> b
  | (Times, Num 1, _) -> b
  | (Times, _, Num 1) -> a
  | _ -> Binary (op, a, b)
let rec optimise known e =
  match e with
  | Num _ -> e
  | Var x -> lookup_or e x known
  | Not a -> (match optimise known a with Num n -> Num (1 - n) | Not b -> b | b -> Not b)
  | Binary (op, a, b) -> simplify op (optimise known a) (optimise known b)
  | Let (x, value, body) ->
    (match optimise known value with
     | Num n -> optimise (insert x (Num n) known) body
     | value -> let body = optimise known body in if uses x body then Let (x, value, body) else body)
  | If (test, a, b) ->
    (match optimise known test with
     | Num n -> optimise known (if n = 1 then a else b)
     | Not test -> If (test, optimise known b, optimise known a)
     | test -> If (test, optimise known a, optimise known b))
  | Sum (x, n, body) ->
    let body = optimise known body in
    if uses x body then Sum (x, n, body) else simplify Times (Num n) body

(* Generating code, in front of what follows it. `slots` has the place of each variable on the stack. *)
let rec generate slots depth e rest =
  match e with
  | Num n -> Push n :: rest
  | Var x -> Load (depth - 1 - lookup_or 0 x slots) :: rest
  | Not a -> Push 1 :: generate slots (depth + 1) a (Apply Minus :: rest)
  | Binary (op, a, b) -> generate slots depth a (generate slots (depth + 1) b (Apply op :: rest))
  | Let (x, value, body) -> generate slots depth value (generate (insert x depth slots) (depth + 1) body (Slide :: rest))
  | If (test, a, b) -> generate slots depth test (Branch (generate slots depth a [], generate slots depth b []) :: rest)
  | Sum (x, n, body) -> Push 0 :: Repeat (0, n, generate (insert x (depth + 1) slots) (depth + 2) body [Slide; Apply Plus]) :: rest
let rec peephole code =
  match code with
  | [] -> []
  | Push n :: Apply op :: rest -> ApplyTo (op, n) :: peephole rest
  | Branch (a, b) :: rest -> Branch (peephole a, peephole b) :: peephole rest
  | Repeat (i, n, body) :: rest -> Repeat (i, n, peephole body) :: peephole rest
  | first :: rest -> first :: peephole rest
let rec size code =
  fold (fun n step -> match step with Branch (a, b) -> n + size a + size b | Repeat (_, _, body) -> n + size body | _ -> n + 1) 0 code

(* The stack machine. *)
let rec execute code stack =
  match (code, stack) with
  | ([], _) -> stack
  | (Push n :: rest, _) -> execute rest (n :: stack)
  | (Load i :: rest, _) -> execute rest (nth i stack :: stack)
  | (Apply op :: rest, b :: a :: below) -> execute rest (compute op a b :: below)
  | (ApplyTo (op, b) :: rest, a :: below) -> execute rest (compute op a b :: below)
  | (Slide :: rest, a :: _ :: below) -> execute rest (a :: below)
  | (Branch (a, b) :: rest, test :: below) -> execute rest (execute (if test = 1 then a else b) below)
  | (Repeat (i, n, body) :: rest, _) ->
    if i = n then execute rest stack else execute (Repeat (i + 1, n, body) :: rest) (execute body (i :: stack))
  | _ -> []

(* One program from end to end: its value and the size of its code, or what went wrong. *)
let build seed =
  let (written, _) = random_number 9 0 (next (next seed)) in
  match parse (print 0 written []) with
  | None -> Broken 1
  | Some e ->
    (match type_of Tip e with
     | Integer ->
       let code = peephole (generate Tip 0 (optimise Tip e) []) in
       (match execute code [] with
        | [value] -> if value = evaluate Tip written then Built (value, size code) else Broken 3
        | _ -> Broken 4)
     | _ -> Broken 2)
let is_broken outcome = match outcome with Broken _ -> true | Built (_, _) -> false
let digest sum outcome = match outcome with Built (value, n) -> (sum * 31 + value + n) mod 1000000007 | Broken _ -> sum
let outcomes = map build (range 1 1501)
let broken = length (filter is_broken outcomes)
let () = Printf.printf "%d\n" (if broken > 0 then -broken else fold digest 0 (reverse outcomes))

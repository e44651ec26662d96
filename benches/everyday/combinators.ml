type token = Number of int | Symbol of int
type 'a result = Failed | Parsed of 'a * token list
let return x tokens = Parsed (x, tokens)
let bind p f tokens = match p tokens with Failed -> Failed | Parsed (x, rest) -> f x rest
let either p q tokens = match p tokens with Failed -> q tokens | found -> found
let symbol s tokens = match tokens with Symbol t :: rest -> if s = t then Parsed (s, rest) else Failed | _ -> Failed
let number tokens = match tokens with Number n :: rest -> Parsed (n, rest) | _ -> Failed
let operator s f = bind (symbol s) (fun _ -> return f)
let rec more item op left tokens =
  either (bind op (fun f -> bind item (fun right -> more item op (f left right)))) (return left) tokens
let chain item op = bind item (more item op)
let additive = either (operator 0 (fun a b -> (a + b) mod 1000003)) (operator 1 (fun a b -> (a - b) mod 1000003))
let multiplicative = operator 2 (fun a b -> a * b mod 1000003)
let rec sum tokens = chain product additive tokens
and product tokens = chain atom multiplicative tokens
and atom tokens = either number (bind (symbol 3) (fun _ -> bind sum (fun x -> bind (symbol 4) (fun _ -> return x)))) tokens
let rec formula depth seed rest =
  if depth = 0 then Number (seed mod 97) :: rest
  else
    let right = formula (depth - 1) (seed * 7 mod 10007) (Symbol 4 :: rest) in
    Symbol 3 :: formula (depth - 1) (seed * 5 mod 10007) (Symbol (seed mod 3) :: right)
let rec rounds n seed =
  if n = 0 then seed
  else match sum (formula 14 (abs seed + n) []) with Parsed (x, _) -> rounds (n - 1) x | Failed -> 0
let () = Printf.printf "%d\n" (rounds 60 1)

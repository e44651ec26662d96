-- call/cc (\k. f (k u)). The jump skips the call of f. By value f is never reached, and by name it
-- is called with an argument that jumps.
--
--   netknit run examples/circuits/escape.x --strategy cbv

(
  (^g ((^x <x.result> ^never . escape) ^escape [g] ^y <y.result>) ^result . callcc)
^callcc + ^callcc (
  (^k
    ((<u.a> ^a [k] ^v <v.argument>) ^argument + ^w (<w.b> ^b [f] ^z <z.out>))
  ^out . body)
  ^body [callcc] ^answer <answer.r>
))

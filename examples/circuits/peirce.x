-- A proof of Peirce's law, which no λ-term has. As a program it is call/cc: it calls f with a
-- function that sends its argument straight to the result.
--
--   netknit circuit examples/circuits/peirce.x --types

(^f
  ((^x <x.result> ^never . escape) ^escape [f] ^y <y.result>)
^result . g)

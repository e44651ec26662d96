-- Neither side uses the cut's connector, so the strategy decides which survives:
-- <q.g> by name, and <p.b> by value.
--
--   netknit circuit examples/circuits/choice.x --strategy cbv

(<p.b> ^a + ^x <q.g>)

-- The identity applied to itself. Its two copies share their binders, and one renaming keeps the
-- inner plug from being captured.
--
--   netknit circuit examples/circuits/capture.x --stats

((^y <y.m> ^m . g) ^g + ^x (<x.d> ^d [x] ^w <w.a>))

# Tuples as trees: a Walsh-Hadamard transform, which pairs off the leaves of two halves.
# The depth decides the type of a tree, which Bend cannot check.
def unchecked grow(depth: u24, label: u24) -> Any:
  switch depth:
    case 0:
      return label * label
    case _:
      return (grow(depth-1, label * 2), grow(depth-1, label * 2 + 1))

def unchecked mix(depth: u24, a: Any, b: Any) -> Any:
  switch depth:
    case 0:
      return (a + b, a - b)
    case _:
      (a0, a1) = a
      (b0, b1) = b
      (sums0, gaps0) = mix(depth-1, a0, b0)
      (sums1, gaps1) = mix(depth-1, a1, b1)
      return ((sums0, sums1), (gaps0, gaps1))

def unchecked transform(depth: u24, tree: Any) -> Any:
  switch depth:
    case 0:
      return tree
    case _:
      (left, right) = tree
      return mix(depth-1, transform(depth-1, left), transform(depth-1, right))

def unchecked digest(depth: u24, tree: Any) -> u24:
  switch depth:
    case 0:
      return tree / 1024
    case _:
      (left, right) = tree
      return digest(depth-1, left) * 3 + digest(depth-1, right)

def main() -> u24:
  return digest(18, transform(18, grow(18, 0)))

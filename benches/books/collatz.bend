# Many short loops at the leaves of a call tree.
def steps(n: u24, count: u24) -> u24:
  if (n < 2) | (count > 200):
    return count
  elif n % 2 == 0:
    return steps(n / 2, count + 1)
  else:
    return steps(3 * n + 1, count + 1)

def total(depth: u24, first: u24) -> u24:
  switch depth:
    case 0:
      return steps(first, 0)
    case _:
      return total(depth-1, first * 2) + total(depth-1, first * 2 + 1)

def main() -> u24:
  return total(16, 0)

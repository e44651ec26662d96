# Merge sort of a list.
def scramble(count: u24, seed: u24) -> List(u24):
  switch count:
    case 0:
      return []
    case _:
      return List/Cons(seed, scramble(count-1, seed * 69069 + 12345))

def digest(xs: List(u24), hash: u24) -> u24:
  match xs:
    case List/Nil:
      return hash
    case List/Cons:
      return digest(xs.tail, hash * 31 + xs.head)

def merge(x: u24, xs: List(u24), ys: List(u24)) -> List(u24):
  match ys:
    case List/Nil:
      return List/Cons(x, xs)
    case List/Cons:
      if x < ys.head:
        return List/Cons(x, merge(ys.head, ys.tail, xs))
      else:
        return List/Cons(ys.head, merge(x, xs, ys.tail))

def deal(xs: List(u24), left: List(u24), right: List(u24)) -> (List(u24), List(u24)):
  match xs:
    case List/Nil:
      return (left, right)
    case List/Cons:
      return deal(xs.tail, right, List/Cons(xs.head, left))

def sort(depth: u24, xs: List(u24)) -> List(u24):
  switch depth:
    case 0:
      return xs
    case _:
      (left, right) = deal(xs, [], [])
      match sorted = sort(depth-1, left):
        case List/Nil:
          return []
        case List/Cons:
          return merge(sorted.head, sorted.tail, sort(depth-1, right))

def main() -> u24:
  return digest(sort(18, scramble(262144, 1)), 0)

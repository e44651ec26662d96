# Quicksort of a list.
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

def partition(pivot: u24, xs: List(u24), low: List(u24), high: List(u24)) -> (List(u24), List(u24)):
  match xs:
    case List/Nil:
      return (low, high)
    case List/Cons:
      if xs.head < pivot:
        return partition(pivot, xs.tail, List/Cons(xs.head, low), high)
      else:
        return partition(pivot, xs.tail, low, List/Cons(xs.head, high))

def sort(xs: List(u24), rest: List(u24)) -> List(u24):
  match xs:
    case List/Nil:
      return rest
    case List/Cons:
      (low, high) = partition(xs.head, xs.tail, [], [])
      return sort(low, List/Cons(xs.head, sort(high, rest)))

def main() -> u24:
  return digest(sort(scramble(250000, 1), []), 0)

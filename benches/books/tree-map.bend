# Maps arithmetic over a tree, several times, and sums it.
def grow(depth: u24, label: u24) -> Tree(u24):
  switch depth:
    case 0:
      return !label
    case _:
      return ![grow(depth-1, label * 2), grow(depth-1, label * 2 + 1)]

def scale(tree: Tree(u24), factor: u24) -> Tree(u24):
  match tree:
    case Tree/Leaf:
      return !(tree.value * factor + 1)
    case Tree/Node:
      return ![scale(tree.right, factor), scale(tree.left, factor + 2)]

def repeat(times: u24, tree: Tree(u24)) -> Tree(u24):
  switch times:
    case 0:
      return tree
    case _:
      return repeat(times-1, scale(tree, 3))

def sum(tree: Tree(u24)) -> u24:
  fold tree:
    case Tree/Leaf:
      return tree.value
    case Tree/Node:
      return tree.left + tree.right

def main() -> u24:
  return sum(repeat(10, grow(18, 0)))

# A search that copies and drops lists: the ways to place ten queens.
def is_safe(column: u24, distance: u24, placed: List(u24)) -> u24:
  match placed:
    case List/Nil:
      return 1
    case List/Cons:
      if (placed.head == column) | (placed.head + distance == column) | (column + distance == placed.head):
        return 0
      else:
        return is_safe(column, distance + 1, placed.tail)

def place(rows: u24, column: u24, placed: List(u24)) -> u24:
  if rows == 0:
    return 1
  elif column == 0:
    return 0
  elif is_safe(column, 1, placed):
    return place(rows - 1, 10, List/Cons(column, placed)) + place(rows, column - 1, placed)
  else:
    return place(rows, column - 1, placed)

def main() -> u24:
  return place(10, 10, [])

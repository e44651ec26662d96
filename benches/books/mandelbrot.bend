# Floats: the escape times of a grid of points.
def escape(x: f24, y: f24, a: f24, b: f24, count: u24) -> u24:
  if (count == 100) | (a * a + b * b > 4.0):
    return count
  else:
    return escape(x, y, a * a - b * b + x, 2.0 * a * b + y, count + 1)

def square(depth: u24, x: f24, y: f24, side: f24) -> u24:
  switch depth:
    case 0:
      return escape(x, y, 0.0, 0.0, 0)
    case _:
      half = side / 2.0
      lower = square(depth-1, x, y, half) + square(depth-1, x + half, y, half)
      return lower + square(depth-1, x, y + half, half) + square(depth-1, x + half, y + half, half)

def main() -> u24:
  return square(8, -2.0, -1.5, 3.0)

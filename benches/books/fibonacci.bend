# A call tree with two branches.
def fib(n: u24) -> u24:
  if n < 2:
    return n
  else:
    return fib(n - 1) + fib(n - 2)

def main() -> u24:
  return fib(35)

// A small Yarel library. The last register drives each loop.
//
//   rpp run examples/yarel/lib/arithmetic.rl --proc multiply 0 6 7

module arithmetic {
    // (x, y) -> (x + y, y)
    dcl add : 2 int
    def add := for[inc]

    // (p, a, b) -> (p + a * b, a, b)
    dcl multiply : 3 int
    def multiply := for[add]
}

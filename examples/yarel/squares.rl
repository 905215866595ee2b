// A Yarel module that imports another. From (0, 0, 0, n) it gives (1^2 + ... + n^2, n, n, n).
//
//   rpp run examples/yarel/squares.rl x4=10
//   rpp run examples/yarel/squares.rl x4=10^20
//   rpp translate examples/yarel/squares.rl

import arithmetic.*

module squares {
    // Counts up in two registers, brings the total to the front, and adds their product to it.
    dcl main : 4 int
    def main := /2 3 1 4/ ; it[inc | inc | id ; /3 1 2/ ; multiply ; /2 3 1/] ; /3 1 2 4/
}

// Times LEMON's MaxMatching on one graph.
//
// Usage: driver VERTICES EDGES REPEATS, with the edges on standard input as pairs of native 32-bit integers.
// Prints the matching's size and the least CPU seconds of a solve. Building the graph is not timed.

#include <lemon/matching.h>
#include <lemon/smart_graph.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <limits>

// A solve of more seconds than this is not repeated.
constexpr double kLongSolve = 5;

int main(int argc, char** argv) {
  if (argc != 4) {
    std::fputs("usage: driver VERTICES EDGES REPEATS < edges\n", stderr);
    return 2;
  }
  const int n = std::atoi(argv[1]), m = std::atoi(argv[2]), repeats = std::atoi(argv[3]);

  lemon::SmartGraph graph;
  graph.reserveNode(n);
  graph.reserveEdge(m);
  for (int v = 0; v < n; ++v) graph.addNode();
  for (int row = 0; row < m; ++row) {
    std::int32_t ends[2];
    if (std::fread(ends, sizeof ends, 1, stdin) != 1) {
      std::fprintf(stderr, "the input ends after %d of %d edges\n", row, m);
      return 2;
    }
    graph.addEdge(graph.nodeFromId(ends[0]), graph.nodeFromId(ends[1]));
  }

  int size = 0;
  double least = std::numeric_limits<double>::infinity();
  for (int repeat = 0; repeat < repeats; ++repeat) {
    const std::clock_t start = std::clock();
    lemon::MaxMatching<lemon::SmartGraph> matching(graph);
    matching.run();
    least = std::min(least, double(std::clock() - start) / CLOCKS_PER_SEC);
    size = matching.matchingSize();
    if (least > kLongSolve) break;
  }
  std::printf("%d %.6f\n", size, least);
}

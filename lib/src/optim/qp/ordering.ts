// An order of elimination that keeps a symmetric matrix's factor sparse.

/** A queue that gives the node of least degree. A node whose degree changes is added again, and its older places are skipped. */
class DegreeQueue {
  readonly degrees: Int32Array;
  private readonly buckets: number[][];
  private lowest: number = 0;

  constructor(size: number) {
    this.degrees = new Int32Array(size).fill(-1);
    this.buckets = Array.from({ length: size + 1 }, () => []);
  }

  set(node: number, degree: number): void {
    if (this.degrees[node] !== degree) this.buckets[degree].push(node);
    this.degrees[node] = degree;
    this.lowest = Math.min(this.lowest, degree);
  }

  take(): number {
    for (;;) {
      const node = this.buckets[this.lowest].pop();
      if (node === undefined) this.lowest++;
      else if (this.degrees[node] === this.lowest) {
        this.degrees[node] = -1;
        return node;
      }
    }
  }
}

/**
 * Minimum degree on the quotient graph, with the approximate degrees of Amestoy, Davis and Duff (1996).
 * An eliminated node stands for the clique of its neighbours. Each pair is listed once.
 */
export function minimumDegreeOrder(
  size: number,
  rows: ArrayLike<number>,
  columns: ArrayLike<number>,
): Uint32Array {
  const lists = (): number[][] => Array.from({ length: size }, () => []);
  // A node has neighbours of its own and belongs to cliques. A clique is named by the node that made it.
  const neighbours = lists();
  const cliquesOf = lists();
  const members = lists();
  for (let i = 0; i < rows.length; i++) {
    if (rows[i] === columns[i]) continue;
    neighbours[rows[i]].push(columns[i]);
    neighbours[columns[i]].push(rows[i]);
  }
  // A node that touches most others would be revisited at every step, so such nodes go last.
  const isDense = neighbours.map(({ length }) => length > 16 + 10 * Math.sqrt(size));
  const dense = [...isDense.keys()]
    .filter((node) => isDense[node])
    .sort((a, b) => neighbours[a].length - neighbours[b].length);
  const queue = new DegreeQueue(size);
  for (let node = size - 1; node >= 0; node--) {
    neighbours[node] = neighbours[node].filter((other) => !isDense[other]);
    if (!isDense[node]) queue.set(node, neighbours[node].length);
  }
  const order = new Uint32Array(size);
  order.set(dense, size - dense.length);
  // These hold the last step at which a node joined the new clique, and at which an old clique was counted.
  const joined = new Int32Array(size).fill(-1);
  const counted = new Int32Array(size).fill(-1);
  // This holds the number of an old clique's members that lie outside the new one.
  const outside = new Int32Array(size).fill(-1);
  for (let step = 0; step < size - dense.length; step++) {
    const pivot = queue.take();
    order[step] = pivot;
    // The new clique takes in the pivot's neighbours, and absorbs its old cliques.
    const clique: number[] = [];
    joined[pivot] = step;
    for (const list of [neighbours[pivot], ...cliquesOf[pivot].map((old) => members[old])]) {
      for (const node of list) {
        if (joined[node] !== step) clique.push(node);
        joined[node] = step;
      }
    }
    for (const old of cliquesOf[pivot]) members[old] = [];
    for (const node of clique) {
      for (const old of cliquesOf[node]) {
        if (counted[old] !== step) outside[old] = members[old].length;
        counted[old] = step;
        outside[old]--;
      }
    }
    members[pivot] = clique;
    // The degrees are upper bounds, since a node in two old cliques is counted twice.
    for (const node of clique) {
      neighbours[node] = neighbours[node].filter((other) => joined[other] !== step);
      const others = cliquesOf[node].filter((old) => outside[old] > 0);
      const degree = others.reduce(
        (sum, old) => sum + outside[old],
        neighbours[node].length + clique.length - 1,
      );
      cliquesOf[node] = [...others, pivot];
      queue.set(node, Math.min(size - step - 1, degree));
    }
  }
  return order;
}

/** Sorts the points of many boxes at once (§3.2), several levels down, in `partition-loops.ts` and on all threads. */
import type { Executor } from "../simd/executor.ts";
import { Program, type Recorder } from "../simd/program.ts";
import { FACES_DOUBLES, KEY_BITS, mortonTable, partitionLoops, writeFaces } from "./partition-loops.ts";
import type { Partition } from "./partition.ts";
import { headBytes, type TaggedSet, taskFiller } from "./tagged-set.ts";
import type { Tree } from "./tree.ts";

/**
 * How many of its own sides a box may be from the origin, for its faces to be exact doubles. A side takes about 12 of a
 * double's 53 bits (see `Tree`), and this leaves a few to spare.
 */
const FARTHEST_EXACT = 2 ** 37;

/** A large box is sorted in chunks, which threads can share. */
const CHUNKS = { leastPoints: 2 ** 15, most: 64 } as const;

/** Whether every face of a box's descendants, `levels` levels down, is an exact double. */
function hasExactFaces(tree: Tree, box: number, levels: number): boolean {
  const largestExact = FARTHEST_EXACT * tree.sideAt(tree.level(box) + levels);
  for (let axis = 0; axis < tree.dim; axis++) {
    if (Math.abs(tree.centreHigh(box, axis)) > largestExact) return false;
  }
  return true;
}

/** How many levels to sort at once, so that a bucket holds no more than `size` points even if they lie on a surface. */
function levelsToSort(tree: Tree, box: number, count: number, size: number): number {
  const { dim } = tree;
  // A surface passes through about 2^(d − 1) of a box's children.
  const wanted = Math.ceil(Math.log2(2 * count / size) / (dim - 1));
  const mostInKey = Math.floor(KEY_BITS / dim);
  const forOnePointPerBucket = Math.floor(Math.log2(count) / dim);

  const levels = Math.max(1, Math.min(wanted, mostInKey, forOnePointPerBucket));
  return hasExactFaces(tree, box, levels) ? levels : 1;
}

/** What is to be sorted. */
export interface PartitionSetup {
  readonly executor: Executor;
  readonly threads: number;
  readonly tree: Tree;
  readonly sets: readonly TaggedSet[];
  readonly leafSize: number;
}

/** One box's sort. */
interface Request {
  readonly box: number;
  /** Its buckets are `count` entries of a set's bounds, from `first` on. */
  readonly first: number;
  readonly count: number;
  /** The address of its faces. */
  readonly faces: number;
}

/** The addresses that the sorts of one set share. */
interface Addresses {
  /** Room for the head of every point. */
  readonly heads: number;
  readonly morton: number;
  readonly bounds: number;
}

/** Chooses how far down each box is sorted, and puts its faces in the arena. */
function requestsFor({ executor, tree, sets, leafSize }: PartitionSetup, boxes: readonly number[]): Request[] {
  const faces = new Float64Array(FACES_DOUBLES * boxes.length);
  const facesAddress = executor.arena.put(faces);

  let next = 0;
  return boxes.map((box, i) => {
    const points = sets.reduce((most, { set }) => Math.max(most, set.size(box)), 0);
    const levels = levelsToSort(tree, box, points, leafSize);
    writeFaces(tree, box, levels, faces, FACES_DOUBLES * i);

    const request = { box, first: next, count: tree.octants ** levels, faces: facesAddress + 8 * FACES_DOUBLES * i };
    next += request.count + 1;
    return request;
  });
}

/** One box's sort in one set. Its points are taken in so many chunks, whose rows start at the address `rows`. */
interface Sort extends Request {
  readonly chunks: number;
  readonly rows: number;
}

/** Records the sorts of one set's points. */
function recordSorts(
  job: Recorder,
  { executor: { arena }, tree }: PartitionSetup,
  { set, tag }: TaggedSet,
  requests: readonly Request[],
  { heads, morton, bounds }: Addresses,
): void {
  const recordBytes = 8 * set.stride;
  const loops = partitionLoops(tree.dim, recordBytes, tag);
  const recordAt = (point: number): number => set.address + recordBytes * point;
  const headAt = (point: number): number => heads + headBytes(tag) * point;
  const startOf = ({ box, chunks }: Sort, chunk: number): number =>
    set.start(box) + Math.floor(set.size(box) * chunk / chunks);
  const rowOf = ({ rows, count }: Sort, chunk: number): number => rows + 4 * count * chunk;

  function count(sort: Sort, chunk: number): void {
    const start = startOf(sort, chunk);
    const end = startOf(sort, chunk + 1);
    const row = rowOf(sort, chunk);
    job.call(loops.count, recordAt(start), recordAt(end), headAt(start), row, 4 * sort.count, sort.faces, morton);
  }

  function place(sort: Sort): void {
    const rowsEnd = rowOf(sort, sort.chunks);
    job.call(loops.place, sort.rows, rowsEnd, 4 * sort.count, set.start(sort.box), bounds + 4 * sort.first);
  }

  function scatter(sort: Sort, chunk: number): void {
    job.call(loops.scatter, headAt(startOf(sort, chunk)), headAt(startOf(sort, chunk + 1)), set.address);
  }

  const sorts = requests.map(({ box, first, count, faces }): Sort => {
    const chunks = Math.max(1, Math.min(CHUNKS.most, Math.floor(set.size(box) / CHUNKS.leastPoints)));
    return { box, first, count, faces, chunks, rows: arena.reserve(4 * count * chunks) };
  });

  // A small box takes all three steps in one task, while its points are in cache.
  const addToTask = taskFiller(job);
  for (const sort of sorts.filter(({ chunks }) => chunks === 1)) {
    count(sort, 0);
    place(sort);
    scatter(sort, 0);
    addToTask(set.size(sort.box));
  }

  const large = sorts.filter(({ chunks }) => chunks > 1);
  function taskPerChunk(step: (sort: Sort, chunk: number) => void): void {
    for (const sort of large) {
      for (let chunk = 0; chunk < sort.chunks; chunk++) {
        step(sort, chunk);
        job.endTask();
      }
    }
    job.barrier();
  }

  taskPerChunk(count);
  large.forEach(place);
  job.barrier();
  taskPerChunk(scatter);
}

/** It moves the records' heads, and not the sets' `order`. It leaves its working space at the top of the arena. */
export function generatedPartition(setup: PartitionSetup): Partition {
  const { executor, tree, sets } = setup;
  const { arena } = executor;
  const program = new Program(arena);
  let shared: Omit<Addresses, "bounds"> | undefined;

  /** A tree that is only its root needs none of this. */
  function load(): Omit<Addresses, "bounds"> {
    const heads = arena.reserve(Math.max(...sets.map(({ set, tag }) => set.count * headBytes(tag))));
    const morton = arena.put(mortonTable(tree.dim));
    const loops = sets.flatMap(({ set, tag }) => Object.values(partitionLoops(tree.dim, 8 * set.stride, tag)));
    program.routines.push(...new Set(loops));
    executor.load(program, setup.threads);
    return { heads, morton };
  }

  return (boxes) => {
    const { heads, morton } = shared ??= load();
    const top = arena.top;
    const requests = requestsFor(setup, boxes);
    const length = requests.reduce((sum, { count }) => sum + count + 1, 0);
    const addresses = { heads, morton, bounds: arena.reserve(4 * length) };

    const bounds = sets.map((set) => {
      const job = program.record((job) => recordSorts(job, setup, set, requests, addresses));
      arena.commit();
      executor.run(job);
      return arena.ints(addresses.bounds, length).slice();
    });
    arena.reset(top);
    return requests.map(({ first, count }) => ({ bounds, first, count }));
  };
}

/**
 * Finds the points that form a mesh: every combination of a few coordinates along each axis. A series, or its integral
 * against a Gaussian, separates by axis (§3.6.2), so on a mesh a point costs one line of terms and not a cube of them.
 */
import { countBelow, tabulate } from "../math/arrays.ts";

/** Points may fill only this share of a mesh, as they do where a grid has been cut by a sphere. */
const LEAST_FILL = 1 / 8;

/** Some points, as places on a mesh. A lone point is a mesh of one. */
export interface Mesh {
  /** The coordinates along each axis, in ascending order. */
  readonly axes: readonly (readonly number[])[];
  /** The number of places. In an array over them, the last axis varies fastest. */
  readonly size: number;
  readonly points: readonly number[];
  /** The place of each of those points. */
  readonly places: readonly number[];
}

/** Coordinate a of point i is at `stride * i + a`. */
export interface Coordinates {
  readonly dim: number;
  readonly records: Float64Array;
  readonly stride: number;
}

function wholeMesh({ dim, records, stride }: Coordinates, points: readonly number[]): Mesh | undefined {
  const axes: number[][] = [];
  const places = points.map(() => 0);
  let size = 1;
  for (let axis = 0; axis < dim; axis++) {
    const distinct = new Set<number>();
    let previous = NaN;
    for (const point of points) {
      const x = records[stride * point + axis];
      if (x !== previous) distinct.add(x);
      previous = x;
    }
    size *= distinct.size;
    if (LEAST_FILL * size > points.length) return undefined;
    axes.push([...distinct].sort((a, b) => a - b));
  }

  axes.forEach((coordinates, axis) => {
    // A point on a grid is usually at the same coordinate as the one before, or at the next.
    let index = 0;
    for (let k = 0; k < points.length; k++) {
      const x = records[stride * points[k] + axis];
      if (x !== coordinates[index]) index = x === coordinates[index + 1] ? index + 1 : countBelow(coordinates, x);
      places[k] = coordinates.length * places[k] + index;
    }
  });
  return { axes, size, points, places };
}

/** Gives the points as one mesh if they nearly fill it, and otherwise one by one. */
export function* meshesOf(coordinates: Coordinates, points: readonly number[]): Generator<Mesh> {
  const whole = wholeMesh(coordinates, points);
  if (whole) return yield whole;

  const { dim, records, stride } = coordinates;
  for (const point of points) {
    yield { axes: tabulate(dim, (axis) => [records[stride * point + axis]]), size: 1, points: [point], places: [0] };
  }
}

/** Visits each component of each point, with its position in a field that has an array over the mesh for each component. */
export function forEachEntry(
  { size, points, places }: Mesh,
  components: number,
  visit: (at: number, point: number, component: number) => void,
): void {
  for (let component = 0; component < components; component++) {
    for (let k = 0; k < points.length; k++) visit(component * size + places[k], points[k], component);
  }
}

/** The matcher as docs/matcher.md describes it: whole volumes, plain loops, no care for speed. */

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const range = (from, to) => Array.from({ length: Math.max(to - from + 1, 0) }, (_, index) => from + index);
const grid = (width, height, at) => range(0, height - 1).map((y) => range(0, width - 1).map((x) => at(x, y)));
const sum = (values) => values.reduce((total, value) => total + value, 0);
const around = (radius) => range(-radius, radius);

/** For each pixel, the pairs of grey levels that its census compares. */
function comparisons(image, width, height, { kind, width: across, height: down, step, border }) {
  const level = (x, y) => {
    const outside = x < 0 || y < 0 || x >= width || y >= height;
    return outside && border === 'zero' ? 0 : image[clamp(y, 0, height - 1) * width + clamp(x, 0, width - 1)];
  };
  const stepped = (size, axis) => around(size >> 1).filter((_, index) => index % (step[axis] ?? step) === 0);
  const offsets = stepped(down, 1).flatMap((dy) => stepped(across, 0).map((dx) => [dx, dy]));
  return grid(width, height, (x, y) =>
    kind === 'symmetric'
      ? offsets
          .filter(([dx, dy]) => dy < 0 || (dy === 0 && dx < 0))
          .map(([dx, dy]) => [level(x + dx, y + dy), level(x - dx, y - dy)])
      : offsets.filter(([dx, dy]) => dx !== 0 || dy !== 0).map(([dx, dy]) => [level(x + dx, y + dy), level(x, y)]),
  );
}

function blockCosts(left, right, width, height, { disparities, disparityShift, block }) {
  const lanes = range(0, disparities - 1);
  const hamming = (a, b) => a.filter(([p, q], bit) => p >= q !== b[bit][0] >= b[bit][1]).length;
  const pixel = grid(width, height, (x, y) =>
    lanes.map((d) => hamming(left[y][x], right[y][Math.max(x - disparityShift - d, 0)])),
  );
  const added = (cells) => lanes.map((d) => sum(cells.map((cell) => cell[d])));
  const rows = grid(width, height, (x, y) =>
    added(around(block.width >> 1).map((dx) => pixel[y][clamp(x + dx, 0, width - 1)])),
  );
  return grid(width, height, (x, y) =>
    added(around(block.height >> 1).map((dy) => rows[clamp(y + dy, 0, height - 1)][x])),
  );
}

function summedPaths(costs, image, width, height, options, { limit, units }) {
  const spacing = (options.paths === 3 && options.pathSpacing) || 1;
  const tolls = costs.map((row) => row.map((cell) => cell.map(() => 0)));
  const follow = (pixels, firstRow = 0) => {
    let before = costs[0][0].map(() => 0);
    pixels.forEach(([x, y], index) => {
      const [px, py] = pixels[Math.max(index - 1, 0)];
      const atEdge = Math.abs(image[y * width + x] - image[py * width + px]) > options.edgeContrast;
      const [p1, p2] = [units(options.p1), units(options.p2 * (atEdge ? options.p2AtEdge : 1))];
      const best = Math.min(...before);
      const toll = before.map(
        (same, d) =>
          Math.min(same, (before[d - 1] ?? Infinity) + p1, (before[d + 1] ?? Infinity) + p1, best + p2) - best,
      );
      before = costs[y][x].map((cost, d) => Math.min(cost + toll[d], limit));
      if (y >= firstRow) tolls[y][x] = tolls[y][x].map((total, d) => total + toll[d]);
    });
  };
  const rows = range(0, height - 1).filter((y) => y % spacing === 0);
  for (const y of rows) {
    const row = range(0, width - 1).map((x) => [x, y]);
    follow(row);
    follow(row.toReversed());
  }
  const stripRows = spacing * Math.ceil(height / Math.ceil(height / 64) / spacing);
  for (const x of range(0, width - 1)) {
    const column = rows.map((y) => [x, y]);
    if (options.paths === 4) [column, column.toReversed()].forEach((pixels) => follow(pixels));
    else {
      for (let start = 0; start < height; start += stripRows)
        follow(
          column.filter(([, y]) => y >= start - 8 && y < start + stripRows),
          start,
        );
    }
  }
  return costs.map((row, y) =>
    row.map((cell, x) => cell.map((cost, d) => Math.min(options.paths * cost + tolls[y - (y % spacing)][x][d], limit))),
  );
}

function subpixelSteps([before, middle, after], { method, steps, bias, straightening = 0 }) {
  const curve = method === 'parabola' ? before + after - 2 * middle : Math.max(before, after) - middle;
  if (curve <= 0) return 0;
  const rounding = Math.round(16 * (0.5 + bias * steps));
  // floor(steps * offset + rounding / 16), where offset = (before - after) / (2 * curve), kept within half a pixel.
  const lean = clamp(before - after, -curve, curve);
  const arch = Math.floor((lean * (256 - Math.floor((256 * Math.abs(lean)) / curve))) / 256);
  const straightened = Math.max(lean + Math.floor((arch * Math.round(64 * straightening)) / 64), -curve);
  return Math.floor((8 * steps * straightened + rounding * curve) / (16 * curve));
}

function choose(x, row, blocks, options, { limit, units, area, scale, bits }) {
  const { disparities, disparityShift, uniqueness, leftRightTolerance, subpixel, paths } = options;
  const sums = row[x];
  const best = Math.min(...sums);
  const lane = sums.indexOf(best);
  const tooClose = (other) =>
    other < best + units(options.peakMargin * paths) || other * (100 - uniqueness) < best * 100;
  // A saturated sum could be anything, so it counts as a rival wherever it might be one.
  if (best === limit || tooClose(limit) || sums.some((other, d) => Math.abs(d - lane) > 1 && tooClose(other))) return 0;
  if (lane + disparityShift > x || blocks[lane] > Math.round(options.maxCost * area)) return 0;
  if (leftRightTolerance !== null) {
    const fromRight = range(0, disparities - 1).map((d) => row[x - lane + d]?.[d] ?? Infinity);
    if (!fromRight.some((cost, d) => cost === Math.min(...fromRight) && Math.abs(d - lane) <= leftRightTolerance))
      return 0;
  }
  const whole = (lane + disparityShift) * subpixel.steps;
  if (lane === 0 || lane === disparities - 1) return whole;
  if (Math.max(blocks[lane - 1], blocks[lane], blocks[lane + 1]) - blocks[lane] < Math.round(options.minSlope * area))
    return 0;
  const weight = Math.min(64, Math.floor(2 ** 22 / (paths * units(bits + options.p2))));
  const pathWeight = Math.round(weight * (1 - subpixel.blockShare));
  const blockWeight = Math.round((weight * subpixel.blockShare * paths * scale) / 256);
  const mixed = around(1).map((offset) => sums[lane + offset] * pathWeight + blocks[lane + offset] * blockWeight);
  return Math.max(whole + subpixelSteps(mixed, subpixel), 0);
}

function withoutIslands(image, { minSize }, tolerance) {
  const result = image.map((row) => [...row]);
  const seen = image.map((row) => row.map((value) => value === 0));
  image.forEach((row, y0) =>
    row.forEach((_, x0) => {
      if (seen[y0][x0]) return;
      seen[y0][x0] = true;
      const patch = [[x0, y0]];
      for (const [x, y] of patch) {
        for (const [nx, ny] of [
          [x - 1, y],
          [x + 1, y],
          [x, y - 1],
          [x, y + 1],
        ]) {
          if (seen[ny]?.[nx] !== false || Math.abs(image[ny][nx] - image[y][x]) > tolerance) continue;
          seen[ny][nx] = true;
          patch.push([nx, ny]);
        }
      }
      if (patch.length < minSize) for (const [x, y] of patch) result[y][x] = 0;
    }),
  );
  return result;
}

function filter(image, width, height, { median, edgeJump, islands, smoothing, subpixel }) {
  const steps = (pixels) => Math.round(pixels * subpixel.steps);
  const remake = (at) => {
    const source = image;
    image = grid(width, height, (x, y) => at((dx, dy) => source[y + dy]?.[x + dx] ?? 0));
  };
  const roundToEven = (value) => (Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value));
  remake((near) => {
    const window = around(median >> 1).flatMap((dy) => around(median >> 1).map((dx) => near(dx, dy)));
    return window.sort((a, b) => a - b)[window.length >> 1];
  });
  if (edgeJump !== null) {
    remake((near) => {
      const cliff = [near(-1, 0), near(1, 0), near(0, -1), near(0, 1)].some(
        (other) => other && Math.abs(other - near(0, 0)) > steps(edgeJump),
      );
      return cliff ? 0 : near(0, 0);
    });
  }
  image = withoutIslands(image, islands, steps(islands.tolerance));
  for (const [dx, dy] of smoothing.radius > 0
    ? [
        [1, 0],
        [0, 1],
      ]
    : []) {
    remake((near) => {
      const line = around(smoothing.radius).map((offset) => near(offset * dx, offset * dy));
      const agreeing = line.filter((other) => other && Math.abs(other - near(0, 0)) <= steps(smoothing.tolerance));
      if (!near(0, 0) || agreeing.length < smoothing.support * line.length) return 0;
      const total = sum(agreeing.map((other) => other - near(0, 0)));
      const dither = smoothing.dither && dy ? [-9, -3, 3, 9][(total - near(0, 0)) & 3] / 64 : 0;
      return near(0, 0) + roundToEven(total / agreeing.length + dither);
    });
  }
  return image;
}

export function referenceMatch(leftImage, rightImage, width, height, options) {
  const [left, right] = [leftImage, rightImage].map((image) => comparisons(image, width, height, options.census));
  const [bits, area, limit] = [
    left[0][0].length,
    options.block.width * options.block.height,
    2 ** options.costBits - 1,
  ];
  const scale = options.costBits === 8 ? Math.floor((256 * 96) / (bits * area)) : 256;
  const arithmetic = {
    bits,
    area,
    limit,
    scale,
    units: (cost) => Math.min(Math.round((cost * area * scale) / 256), limit),
  };

  const blocks = blockCosts(left, right, width, height, options);
  const scaled = blocks.map((row) => row.map((cell) => cell.map((cost) => Math.floor((cost * scale) / 256))));
  const sums = summedPaths(scaled, leftImage, width, height, options, arithmetic);
  const [reachX, reachY] = [options.census.width >> 1, options.census.height >> 1];
  const chosen = grid(width, height, (x, y) => {
    const textured =
      left[y][x].filter(([a, b]) => Math.abs(a - b) >= options.texture.difference).length >= options.texture.count;
    const level = (sign) => {
      const [u, v] = [x + sign * reachX, y + sign * reachY];
      const outside = u < 0 || v < 0 || u >= width || v >= height;
      if (outside && options.census.border === 'zero') return 0;
      return leftImage[clamp(v, 0, height - 1) * width + clamp(u, 0, width - 1)];
    };
    const saturated = options.dropsSaturated && [-1, 0, 1].every((sign) => level(sign) === 255);
    return textured && !saturated ? choose(x, sums[y], blocks[y][x], options, arithmetic) : 0;
  });
  const filtered = filter(chosen, width, height, options);
  const roi = options.roi ?? { x: 0, y: 0, width, height };
  const inRoi = (x, y) => x >= roi.x && x < roi.x + roi.width && y >= roi.y && y < roi.y + roi.height;
  return Float32Array.from(
    grid(width, height, (x, y) => (inRoi(x, y) ? filtered[y][x] / options.subpixel.steps : 0)).flat(),
  );
}

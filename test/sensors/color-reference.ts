/** A colour camera's steps written plainly, on whole images of doubles. */

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const srgb = (light) => (light <= 0.0031308 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055);
export const linear = (level) => (level <= 10.3 ? level / 255 / 12.92 : ((level / 255 + 0.055) / 1.055) ** 2.4);

/** `radiance` has three values a pixel. The result has 8-bit levels, not yet rounded. */
export function photograph(radiance, { width, height, fx, fy, cx, cy }, settings) {
  const { blur = 0, chromaticAberration = 0, vignetting = 0, exposure = 1, whiteBalance = [1, 1, 1] } = settings;
  const { contrast = 0, saturation = 1, smoothing = 0, smoothingLimit = 8, chromaSmoothing = 0 } = settings;
  const { sharpening = 0, sharpeningRadius = 1 } = settings;
  const plane = (at) => {
    const values = Array.from({ length: width * height }, (_, pixel) => at(pixel % width, Math.floor(pixel / width)));
    return (x, y) => values[clamp(y, 0, height - 1) * width + clamp(x, 0, width - 1)];
  };
  const blurred = (source, sigma) => (x, y) => {
    if (sigma === 0) return source(x, y);
    const reach = Math.round(3 * sigma);
    let [sum, weights] = [0, 0];
    for (let down = -reach; down <= reach; down++) {
      for (let across = -reach; across <= reach; across++) {
        const weight = Math.exp(-(across ** 2 + down ** 2) / 2 / sigma ** 2);
        sum += weight * source(x + across, y + down);
        weights += weight;
      }
    }
    return sum / weights;
  };
  const between = (source, x, y) => {
    const [left, top] = [Math.floor(x), Math.floor(y)];
    const row = (at) => source(left, at) * (left + 1 - x) + source(left + 1, at) * (x - left);
    return row(top) * (top + 1 - y) + row(top + 1) * (y - top);
  };

  let channels = [0, 1, 2].map((channel) => {
    const lit = blurred(
      plane((x, y) => radiance[(y * width + x) * 3 + channel]),
      blur,
    );
    const zoom = 1 + (channel - 1) * chromaticAberration;
    return plane((x, y) => {
      const dimming = (1 + vignetting * (((x - cx) / fx) ** 2 + ((y - cy) / fy) ** 2)) ** 2;
      const light = between(lit, cx + (x - cx) * zoom, cy + (y - cy) * zoom);
      return Math.min((light * exposure * whiteBalance[channel]) / dimming, 1);
    });
  });
  if (settings.bayer) {
    const mirror = (at, size) => size - 1 - Math.abs(size - 1 - Math.abs(at));
    channels = channels.map((source, channel) =>
      plane((x, y) => {
        const sees = ([u, v]) => (u & 1) + (v & 1) === channel;
        const around = [-1, 0, 1].flatMap((down) => [-1, 0, 1].map((across) => [x + across, y + down])).filter(sees);
        const values = (sees([x, y]) ? [[x, y]] : around).map(([u, v]) => source(mirror(u, width), mirror(v, height)));
        return values.reduce((sum, value) => sum + value) / values.length;
      }),
    );
  }
  const tone = (value) => 255 * ((1 - contrast) * value + contrast * (3 * value ** 2 - 2 * value ** 3));
  const [red, green, blue] = channels.map((source) => plane((x, y) => tone(srgb(source(x, y)))));
  const sharp = plane((x, y) => 0.299 * red(x, y) + 0.587 * green(x, y) + 0.114 * blue(x, y));
  let luma = plane((x, y) => {
    const [own, narrow] = [sharp(x, y), blurred(sharp, smoothing)(x, y)];
    const detail = narrow - blurred(sharp, Math.hypot(smoothing, sharpeningRadius))(x, y);
    return clamp(clamp(narrow, own - smoothingLimit, own + smoothingLimit) + sharpening * detail, 0, 255);
  });
  let differences = [red, blue].map((source) =>
    plane(blurred((x, y) => saturation * (source(x, y) - sharp(x, y)), chromaSmoothing)),
  );
  if (settings.yuyv) {
    const stepped = (value, step) => Math.round(value / step) * step;
    const whole = luma;
    luma = (x, y) => stepped(whole(x, y), 255 / 219);
    differences = differences.map(
      (source, at) => (x, y) => stepped((source(x, y) + source(x ^ 1, y)) / 2, ([1.402, 1.772][at] * 255) / 224),
    );
  }
  return Array.from({ length: width * height }, (_, pixel) => {
    const [x, y] = [pixel % width, Math.floor(pixel / width)];
    const [redder, bluer] = differences.map((source) => source(x, y));
    return [redder, -(0.299 * redder + 0.114 * bluer) / 0.587, bluer].map((more) => clamp(luma(x, y) + more, 0, 255));
  }).flat();
}

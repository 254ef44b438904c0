// Gradient waveforms with b-tensors that are known in closed form, and a plain integration of any other.
export const GAMMA = 2.675153194e8;
export const TIME_STEP = 5e-4;

/** Two pulses of 10 ms along a vector in T/m, 20 ms apart, with the refocusing pulse's sign applied. */
export function pulses(vector) {
  const lobe = (sign) => Array.from({ length: 20 }, () => vector.map((part) => sign * part));
  return [...lobe(1), ...lobe(0), ...lobe(-1)];
}

/** Stejskal and Tanner's b-value of `pulses`, in s/mm². */
export const bOfPulses = (strength) => 1e-6 * (GAMMA * strength * 0.01) ** 2 * (0.02 - 0.01 / 3);

/** Pairs along x, y and z in turn, whose b-tensor is diagonal. */
export function inTurn(x, y, z) {
  return [...pulses([x, 0, 0]), ...pulses([0, y, 0]), ...pulses([0, 0, z])];
}

export const LINEAR = inTurn(0.1, 0, 0);
export const PLANAR = inTurn(0, 0.1, 0.1);
export const SPHERICAL = inTurn(0.1, 0.1, 0.1);
export const LOPSIDED = inTurn(0.03, 0.05, 0.1);

export function turnedBy(matrix, rows, scale = 1) {
  return rows.map((row) =>
    [0, 1, 2].map((i) => scale * row.reduce((sum, part, j) => sum + matrix[i][j] * part, 0)),
  );
}

/** The b-tensor by the midpoint rule, with 50 points in each step. */
export function integratedTensor(rows, timeStep = TIME_STEP) {
  const tensor = [0, 1, 2].map(() => [0, 0, 0]);
  const q = [0, 0, 0];
  const dt = timeStep / 50;
  for (const row of rows)
    for (let k = 0; k < 50; k++) {
      const middle = q.map((part, i) => part + (1e-3 * GAMMA * row[i] * dt) / 2);
      for (let i = 0; i < 3; i++) {
        for (let j = 0; j < 3; j++) tensor[i][j] += middle[i] * middle[j] * dt;
        q[i] += 1e-3 * GAMMA * row[i] * dt;
      }
    }
  return tensor;
}

/** One measurement's gradient in world axes, up to its sign, which no magnitude image shows. */
export function gradientOf(scheme, index) {
  const { waveform, tangent: x } = scheme.encodingAt(index);
  const z = scheme.direction(index);
  const y = [z[1] * x[2] - z[2] * x[1], z[2] * x[0] - z[0] * x[2], z[0] * x[1] - z[1] * x[0]];
  const own = Array.from({ length: waveform.gradient.length / 3 }, (_, k) => [
    ...waveform.gradient.subarray(3 * k, 3 * k + 3),
  ]);
  return withOneSign(
    turnedBy(
      [0, 1, 2].map((i) => [x[i], y[i], z[i]]),
      own,
      Math.sqrt(scheme.bValues[index]),
    ),
  );
}

export function withOneSign(rows) {
  const sign = Math.sign(rows.flat().find((value) => Math.abs(value) > 1e-4));
  return rows.map((row) => row.map((part) => sign * part));
}

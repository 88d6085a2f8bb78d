// The peak level at any spot, from the grids that spot_levels.py packs.
const levelGrids = new Map();

async function unpackLevels(holder) {
  const grid = JSON.parse(holder.dataset.levels);
  const bytes = Uint8Array.from(atob(grid.packed), (char) => char.charCodeAt(0));
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const steps = new Uint8Array(await new Response(stream).arrayBuffer());
  for (let cell = grid.columns; cell < steps.length; cell++) steps[cell] += steps[cell - grid.columns];
  return { ...grid, steps, rows: steps.length / grid.columns };
}

// Between the centres of the cells, as the contours are drawn.
async function levelAt(holder, x, y) {
  if (!levelGrids.has(holder)) levelGrids.set(holder, unpackLevels(holder));
  const grid = await levelGrids.get(holder);
  const across = (x - grid.west_m) / grid.cell_m, up = (y - grid.south_m) / grid.cell_m;
  let steps = 0;
  if (across >= 0 && across <= grid.columns && up >= 0 && up <= grid.rows) {
    const u = clamp(across - 0.5, 0, grid.columns - 1), v = clamp(up - 0.5, 0, grid.rows - 1);
    for (const [column, share] of [[Math.floor(u), 1 - (u % 1)], [Math.ceil(u), u % 1]]) {
      steps += share * (1 - (v % 1)) * grid.steps[Math.floor(v) * grid.columns + column];
      steps += share * (v % 1) * grid.steps[Math.ceil(v) * grid.columns + column];
    }
  }
  return { db: Math.round(grid.floor_db + steps * grid.step_db), isFaint: steps < 1 };
}

// Pairs of a label and a value: the published route's level, the chosen route's, and the change.
async function spotRows(x, y) {
  const holders = all("#levels [data-before], #levels .chosen");
  const levels = await Promise.all(holders.map((holder) => levelAt(holder, x, y)));
  const rows = levels.map(({ db, isFaint }, n) => [holders[n].dataset.name, `${isFaint ? "under " : ""}${db} dB`]);
  const [before, after] = levels;
  if (after && !(before.isFaint && after.isFaint)) {
    const rise = after.db - before.db, least = before.isFaint || after.isFaint ? "at least " : "";
    if (rise || !least) rows.push(["Change", rise ? `${least}${Math.abs(rise)} dB ${rise > 0 ? "louder" : "quieter"}` : "none"]);
  }
  return rows;
}

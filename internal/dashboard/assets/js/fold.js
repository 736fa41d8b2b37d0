// fold lays out n events as columns {from, to}. The marked positions get one each, and each run
// between them shares one. Past the most columns, so do all the remaining events.
export function fold(n, marked, most) {
  const columns = [];
  let next = 0;
  const upTo = (end) => {
    if (end > next) columns.push({ from: next, to: end });
    next = end;
  };
  for (const position of [...marked].sort((a, b) => a - b)) {
    if (columns.length >= most) return [...columns, { from: next, to: n, overflow: true }];
    upTo(position);
    upTo(position + 1);
  }
  upTo(n);
  return columns;
}

export const single = (column) => column.to - column.from === 1 && !column.overflow;

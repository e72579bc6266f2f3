interface Panel {
  readonly title: string;
  readonly bars: readonly { label: string; value: number }[];
}

const LABEL_WIDTH = 150;
const BAR_WIDTH = 460;
const WIDTH = LABEL_WIDTH + BAR_WIDTH + 90;
const ROW = 20;

/** Bar charts, one under another, each to its own scale. */
export function drawChart(title: string, panels: readonly Panel[], highlighted: string): string {
  const parts = [`<text x="10" y="24" font-size="16" font-weight="bold">${title}</text>`];
  let y = 30;
  for (const { title, bars } of panels) {
    parts.push(`<text x="10" y="${(y += 1.5 * ROW) - 6}" font-weight="bold">${title}</text>`);
    const longest = Math.max(...bars.map(({ value }) => value));
    for (const { label, value } of bars.toSorted((a, b) => b.value - a.value)) {
      const width = Math.max(Math.round(BAR_WIDTH * value / longest), 1);
      const fill = label === highlighted ? "#0969da" : "#afb8c1";
      parts.push(
        `<text x="${LABEL_WIDTH - 8}" y="${y + 13}" text-anchor="end">${label}</text>`,
        `<rect x="${LABEL_WIDTH}" y="${y + 2}" width="${width}" height="${
          ROW - 5
        }" fill="${fill}"/>`,
        `<text x="${LABEL_WIDTH + width + 6}" y="${y + 13}">${
          Math.round(value).toLocaleString("en-US")
        }</text>`,
      );
      y += ROW;
    }
  }
  const size = `width="${WIDTH}" height="${y + 12}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="12">\n` +
    `<rect ${size} fill="white"/>\n${parts.join("\n")}\n</svg>\n`;
}

// What overlaps or is cut off on a page, as it is laid out now.
() => {
  const faults = [];
  const root = document.documentElement;
  if (root.scrollWidth > root.clientWidth) faults.push(`the page is ${root.scrollWidth} px wide`);

  for (const card of document.querySelectorAll(".card")) {
    const frame = card.getBoundingClientRect();
    if (!frame.width) continue;
    const labels = [...card.querySelectorAll("svg text")]
      .map((text) => [text.textContent, text.getBoundingClientRect()])
      .filter(([, box]) => box.width);
    labels.forEach(([name, a], index) => {
      if (a.left < frame.left || a.right > frame.right || a.top < frame.top || a.bottom > frame.bottom) {
        faults.push(`${name} is outside its card`);
      }
      for (const [other, b] of labels.slice(index + 1)) {
        const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
        const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
        // A line's box has about a pixel of blank above and below its letters.
        if (across > 0 && down > 2) faults.push(`${name} overlaps ${other}`);
      }
    });
    for (const box of [card, ...card.querySelectorAll("th, td, .lanes b")]) {
      if (box.scrollWidth > box.clientWidth + 1) faults.push(`${box.innerText.slice(0, 30)} spills over`);
    }
    for (const cell of card.querySelectorAll("td")) {
      if (cell.children.length || !/^[\d,.:]+$/.test(cell.textContent.trim())) continue;
      const text = document.createRange();
      text.selectNodeContents(cell);
      const lines = new Set([...text.getClientRects()].filter((box) => box.width).map((box) => box.top));
      if (lines.size > 1) faults.push(`${cell.textContent.trim()} is broken across lines`);
    }
  }
  return faults;
}

// While a night is in progress, the page marks the present by the reader's own clock.

function markPresent(night) {
  const now = Date.now() / 1000;
  const bar = night.querySelector(".now");
  const [start, end] = spanOf(night);
  bar.hidden = now < start || now >= end;
  all(".present", night).forEach((line) => line.remove());
  all("tr[aria-current]", night).forEach((row) => (row.ariaCurrent = null));
  if (bar.hidden) return;

  const at = (now - start) / (end - start);
  const plot = night.querySelector("[data-scales]");
  plot.firstElementChild.after(upright("present", at));
  for (const lane of all(".lanes > div > svg", night)) lane.append(upright("present", at));
  const rows = all("tr[data-span]", night).filter((row) => now < spanOf(row)[1]);
  const current = rows.length && spanOf(rows[0])[0] <= now ? rows.shift() : null;
  const what = ({ cells }) => [cells[2], cells[3]].map((cell) => cell.textContent.trim()).filter(Boolean).join(" on ");
  const [local, others] = wordTime(JSON.parse(plot.dataset.scales), Math.floor(now / 60) * 60);
  const parts = [element("b", `Now ${local}`), element("small", others)];
  if (current) {
    current.ariaCurrent = "time";
    parts.push(element("b", `${what(current)} until ${current.cells[1].textContent}`));
  }
  parts.push(element("span", rows.length ? `Next: ${what(rows[0])} at ${rows[0].cells[0].textContent}` : "Nothing more is scheduled"));
  bar.replaceChildren(...parts);
}

function followTheClock() {
  all("section[data-span]").forEach(markPresent);
  setTimeout(followTheClock, 10000 - (Date.now() % 10000));
}

followTheClock();

// Runs in the page being measured. Notes the time of each input, and of each frame in which a part changed.
(parts) => {
  const seen = { input: 0, frames: {} };
  const note = (event) => (seen.input = event.timeStamp);
  addEventListener("keydown", note, { capture: true });
  addEventListener("pointermove", note, { capture: true });

  const look = (selector) =>
    Array.from(document.querySelectorAll(selector), (node) => node.getAttribute("d") ?? node.textContent).join();
  for (const [name, selector] of Object.entries(parts)) {
    seen.frames[name] = [];
    let before = look(selector);
    const watch = () => {
      const now = look(selector);
      if (now !== before) seen.frames[name].push(performance.now());
      before = now;
      requestAnimationFrame(watch);
    };
    requestAnimationFrame(watch);
  }
  window.seen = seen;
};

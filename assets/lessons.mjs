// In a lesson: the sliders that move a timed change, and keeping the reader's place.

import {read, write} from "./interventions.mjs";
import * as state from "./state.mjs";

const phone = matchMedia("(max-width: 820px)");
let [place, asking] = ["", false];

function change(slider) {
  const {start = 0, end, ...setting} = read(slider.dataset.lessonChange) ?? {};
  return {setting, start: Number(start), end: end ? Number(end) : Infinity};
}

function showMoments() {
  for (const slider of document.querySelectorAll("[data-lesson-change]")) {
    const [moment, output] = [change(slider)[slider.dataset.edge], slider.nextElementSibling];
    slider.value = Math.min(moment, slider.max);
    output.value = moment === Infinity ? output.dataset.never : moment.toLocaleString(state.language());
    slider.setAttribute("aria-valuetext", output.value);
  }
}

addEventListener("input", ({target}) => {
  const key = target.dataset?.lessonChange;
  if (!key) return;
  let {setting, start, end} = change(target);
  const [value, step, last] = [target.value, target.step, target.max].map(Number);
  if (target.dataset.edge === "start") start = Math.max(0, Math.min(value, end - step));
  else end = value + step > last ? Infinity : Math.max(value, start + step);
  write(key, {...setting, start, end: end === Infinity ? "" : end}, {drag: true});
  showMoments();
});

addEventListener("ambang:drawn", () => {
  showMoments();
  const lesson = document.getElementById("lesson");
  const answer = document.querySelector("#lesson-answer .answer");
  const task = document.getElementById("lesson-task");
  const now = lesson ? `${lesson.firstChild?.dataset.step} ${Boolean(answer)}` : "";
  if (place && now && now !== place) {
    (answer ?? lesson.querySelector("[tabindex]"))?.focus({preventScroll: true});
    if (answer) answer.parentElement.scrollIntoView({block: "nearest"});
    else document.getElementById("main").scrollTo(0, 0);
  } else if (asking && task && phone.matches) task.scrollIntoView(); // Brings the sliders and curves up with it.
  [place, asking] = [now, Boolean(lesson) && !task];
});

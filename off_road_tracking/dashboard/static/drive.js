// What is always on the screen: the state, the light bar and the driving buttons.

import { $, DEGREES, KMH, element, number, show, showOrHide } from "./dom.js";
import { on, order, refuse, stop } from "./link.js";
import { alarm, chime, endAlarm } from "./sound.js";

const HOLD = 1000; // ms for which Engage must be held
const LIGHTS = [2, 4, 7, 10, 15, 25, 40]; // cm at which each comes on
const BANNER_SIZES = [1, 0.9, 0.8, 0.7];
const LONGEST_TITLE = 16; // letters that fit on a phone's line
const TONES = { tracking: "good", aligning: "good", degraded: "wary", paused: "wary", stopped: "bad" };

const BRIEF_ALARM = 2500; // ms

// Someone in the seat takes the wheel at the end of every pass.
const isSeated = (frame) => !!frame?.passes && frame.cruise === null;

let last = null, wasLost = false, holding = null, fitted = "";

function showBanner(tone, title, reason, advice) {
  document.body.dataset.tone = tone;
  document.body.classList.toggle("lost", tone === "lost");
  show("title", title);
  $("title").classList.toggle("long", title.length > LONGEST_TITLE);
  showOrHide("reason", reason);
  showOrHide("advice", advice);
  fitBanner();
}

// A long reason gets smaller letters, so that none of it is cut off.
function fitBanner() {
  const banner = $("banner"), state = [banner.textContent, innerWidth, innerHeight, banner.parentNode.clientHeight].join();
  if (state === fitted) return;
  fitted = state;
  for (const size of BANNER_SIZES) {
    banner.style.fontSize = `${size}rem`;
    if (banner.scrollHeight <= banner.clientHeight && banner.scrollWidth <= banner.clientWidth) break;
  }
}

// The lights are on the side where the vehicle is.
function showError(error) {
  const cm = Math.round(100 * Math.abs(error)), size = cm < 1000 ? `${cm} cm` : `${Math.round(cm / 100)} m`;
  show("error", error === null ? "–" : cm === 0 ? size : error > 0 ? `${size} L` : `${size} R`);
  for (const [side, sign] of [["lights-left", 1], ["lights-right", -1]]) {
    [...$(side).children].forEach((light, i) => light.classList.toggle("on", sign * error > 0 && cm >= LIGHTS[i]));
  }
}

function showNudge({ nudge, nudge_across: left }) {
  const cm = Math.round(100 * (left === null ? Math.hypot(...nudge) : Math.abs(left)));
  show("nudge", `${cm} ${cm && left !== null ? (left > 0 ? "L" : "R") : "cm"}`);
}

function sound(frame) {
  endAlarm("No link");
  if (frame.alarm && !last?.alarm) alarm("Take the wheel");
  else if (last?.driving && frame.fault) alarm(frame.cruise === null ? "Take the wheel" : frame.title);
  else if (last?.driving && !frame.driving && frame.obstacle) alarm("Obstacle");
  else if (frame.driving && !last?.driving) alarm("");
  if (isSeated(frame) && frame.stop_reason_code === "actuator_device" && last?.stop_reason_code !== "actuator_device") {
    setTimeout(() => last.stop_reason_code === "actuator_device" && endAlarm("Take the wheel"), BRIEF_ALARM);
  }
  const kind = (prompt) => prompt?.replace(/\d/g, "");
  if (frame.prompt && kind(frame.prompt) !== kind(last?.prompt)) chime();
  if (frame.waiting && !last?.waiting) chime();
  if (frame.state === "degraded" && last?.state !== "degraded") chime();
}

function allowEngage(allowed) {
  $("engage").disabled = !allowed;
  if (!allowed) letGo();
}

function hold() {
  if (holding || $("engage").disabled) return;
  $("engage").classList.add("held");
  holding = setTimeout(() => {
    letGo();
    order("engage");
  }, HOLD);
}

function letGo() {
  clearTimeout(holding);
  holding = null;
  $("engage").classList.remove("held");
}

// These act on the touch itself: a finger in a shaking cab may slide off before it lifts.
function onTouch(id, act) {
  const halt = () => {
    letGo();
    act();
  };
  $(id).onpointerdown = halt;
  $(id).onclick = (event) => event.detail === 0 && halt(); // by the keyboard
}

for (const side of ["lights-left", "lights-right"]) $(side).append(...LIGHTS.map(() => element("i")));
onTouch("stop", stop);
onTouch("pause", () => order(isSeated(last) ? "release" : "pause"));
addEventListener("keydown", (event) => event.key === "Escape" && !event.repeat && $("stop").click());

const engage = $("engage");
engage.style.setProperty("--hold", `${HOLD}ms`);
engage.onpointerdown = (event) => {
  if (event.isPrimary && event.button === 0) hold();
};
// By its place, since a touch goes on being sent to where it began.
addEventListener("pointermove", ({ clientX: x, clientY: y }) => {
  const box = holding && engage.getBoundingClientRect();
  if (box && (x < box.left || x > box.right || y < box.top || y > box.bottom)) letGo();
});
engage.onkeydown = (event) => [" ", "Enter"].includes(event.key) && !event.repeat && hold();
engage.onpointerup = engage.onkeyup = () => {
  if (holding) refuse("engage", "hold the button for a second");
  letGo();
};
engage.onpointerleave = engage.onpointercancel = engage.onblur = letGo;
engage.oncontextmenu = (event) => event.preventDefault();
addEventListener("pointerdown", (event) => event.isPrimary || letGo()); // a palm or a sleeve, not a finger
document.addEventListener("visibilitychange", letGo);

on("frame", (frame) => {
  const earlier = frame.stop_reason && frame.stop_reason !== frame.reason ? `It stopped for: ${frame.stop_reason}.` : "";
  const tone = (frame.waiting ? "wary" : TONES[frame.state]) ?? (frame.ready || (frame.state === "finished" && !frame.reason) ? "calm" : "wary");
  document.body.classList.toggle("driving", frame.driving);
  showBanner(tone, frame.title, frame.reason || frame.notice, `${frame.advice} ${earlier}`.trim());
  showError(frame.line_error);
  showNudge(frame);
  showOrHide("prompt", frame.prompt);
  show("speed", number(frame.speed, 1, "", KMH));
  show("fix", frame.fix.quality);
  $("fix").classList.toggle("bad", !frame.fix.good);
  show("corrections", frame.corrections ? number(+frame.corrections, 0, " s") : "–");
  show("grip-name", frame.vehicle.steered ? "Grip" : "Turn gain");
  show("grip", number(frame.vehicle.steered ? frame.grip : frame.turn_gain, 2));
  show("sideslip", number(frame.beta_rear, 1, "°", DEGREES));
  const isLimited = frame.speed_limit > 0 && frame.speed_limit < frame.cruise;
  show("cruise", number(frame.cruise, 1, isLimited ? `\nmax ${number(frame.speed_limit, 1, "", KMH)}` : "\nkm/h", KMH));
  $("speed-row").hidden = frame.cruise === null;
  show("pause", isSeated(frame) ? "Release" : "Pause");
  allowEngage(frame.ready && !frame.driving);
  sound(frame);
  [last, wasLost] = [frame, false];
});

on("lost", ({ locked }) => {
  if (locked) showBanner("lost", "Locked", "this page needs the link with the token", "For a new one, run “off-road-tracking pair” on the robot, with the stack’s --config.");
  else showBanner("lost", "No link", "the vehicle may still be moving", "Move closer, or use the hardware stop.");
  if (last?.driving && !wasLost) alarm("No link");
  wasLost = true;
  showOrHide("prompt", "");
  allowEngage(false);
});

// The alarm and the prompt's chime. A browser stays mute until the page has been touched.

import { $, showOrHide } from "./dom.js";

let audio, cause = "";

function beep(pitch, start, length) {
  if (audio?.state !== "running") return;
  const tone = new OscillatorNode(audio, { type: "square", frequency: pitch });
  tone.connect(new GainNode(audio, { gain: 0.5 })).connect(audio.destination);
  tone.start(audio.currentTime + start);
  tone.stop(audio.currentTime + start + length);
}

function ring() {
  if (!cause) return;
  beep(1400, 0, 0.2);
  beep(1000, 0.25, 0.2);
  navigator.vibrate?.(300);
}

export function chime() {
  beep(800, 0, 0.12);
  beep(800, 0.2, 0.12);
}

/** It rings until it is touched, or called with no text. */
export function alarm(text) {
  const starts = text && !cause;
  cause = text;
  showOrHide("alarm", text && `${text} · touch to silence`);
  if (starts) ring();
}

/** Ends the alarm if this is its text. */
export function endAlarm(text) {
  if (cause === text) alarm("");
}

for (const touch of ["pointerup", "keydown"]) {
  addEventListener(touch, () => {
    if (navigator.audioSession) navigator.audioSession.type = "playback"; // or an iPhone's silent switch mutes it
    audio ??= new AudioContext();
    audio.resume();
  });
}
$("alarm").onclick = () => alarm("");
$("try-alarm").onclick = () => alarm("This is the alarm");
setInterval(ring, 700);
setInterval(() => ($("mute").hidden = audio?.state === "running"), 250);

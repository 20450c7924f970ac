// A question before what cannot be undone. It covers only the panel, so STOP stays in reach.

import { $, show } from "./dom.js";

const READING = 1000; // ms before it can be confirmed, so that a double tap never does

let arming;

export function dismiss() {
  $("confirm").hidden = true;
}

export function confirmThen(question, verb, act) {
  show("question", question);
  show("confirmed", verb);
  $("confirm").hidden = false;
  $("confirmed").disabled = true;
  clearTimeout(arming);
  arming = setTimeout(() => ($("confirmed").disabled = false), READING);
  $("confirmed").onclick = () => {
    dismiss();
    act();
  };
}

$("cancel").onclick = dismiss;

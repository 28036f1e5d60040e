// Requests to the routes of components/page/requests.py.

import {phrase} from "./messages.mjs";
import * as state from "./state.mjs";

const PATIENCE_MS = 30000;

/** The server's answer. Where there is none, `lost` is true and `refusal` says so. */
export async function post(address, body) {
  try {
    const response = await fetch(address, {
      method: "POST",
      headers: {"Content-Type": "application/json"},
      body: JSON.stringify({query: state.request(), ...body}),
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    if (response.ok) return await response.json();
    if (response.status < 502) return {refusal: `${response.status} ${response.statusText}`};
  } catch {
    // Answered below, like a gateway's failure.
  }
  return {lost: true, refusal: phrase("offline")};
}

/** The file chosen in an input, in base64, or null if it is past the input's limit or cannot be read. */
export function chosenFile(input) {
  const [file] = input.files;
  if (file.size > Number(input.dataset.limit)) return null;
  return new Promise(resolve => {
    const reader = new FileReader();
    reader.onloadend = () => resolve(reader.result ? reader.result.split(",")[1] ?? "" : null);
    reader.readAsDataURL(file);
  });
}

export const warning = text => ["div", {}, ["p", {class: "warning", role: "alert"}, text]];

// Modal forms and passing messages.

import { el, show } from "./dom.js";
import { button, notice } from "./widgets.js";

const TOAST_MILLISECONDS = 8000;

/**
 * Open a form. It closes once `onSubmit(form)` has succeeded, and shows the error if it fails.
 * `confirm` is its submit button.
 */
export function openDialog({ title, content, confirm, onSubmit, dismissible = true }) {
  const problem = el("div");
  const cancel = dismissible && button("Cancel", () => dialog.close());
  const form = el("form", el("h2", title), content, problem, el("footer", cancel, confirm));
  const dialog = el("dialog", { "aria-label": title, closedby: !dismissible && "none" }, form);
  function setBusy(isBusy) {
    for (const each of form.querySelectorAll("footer button")) each.disabled = isBusy;
    form.ariaBusy = String(isBusy);
  }
  form.onsubmit = async (event) => {
    event.preventDefault();
    setBusy(true);
    try {
      await onSubmit(form);
      dialog.close();
    } catch (error) {
      show(problem, notice(error.message));
      problem.scrollIntoView({ block: "nearest" });
      setBusy(false);
    }
  };
  form.addEventListener("input", () => show(problem));
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

export function toast(message, tone) {
  const node = notice(message, tone);
  document.getElementById("toasts").append(node);
  setTimeout(() => node.remove(), TOAST_MILLISECONDS);
}

/** An event handler that reports its failure. */
export const attempt = (action) => () => action().catch((error) => toast(error.message));

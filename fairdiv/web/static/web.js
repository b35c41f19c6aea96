// Conveniences only: every step works without this.
const form = document.querySelector("form");

// Send a file as soon as it is chosen, unless the server would refuse it.
for (const input of form.querySelectorAll("[type=file]")) {
  input.addEventListener("change", () => {
    const most = Number(form.dataset.mostBytes);
    if (!(input.files[0]?.size > most)) return form.requestSubmit();
    alert(`${input.files[0].name} is larger than ${most / 1e6} MB, the most that the page takes.`);
    input.value = "";
  });
}

// Keep what was typed but not yet sent, so that a reload loses nothing.
const controls = [...form.querySelectorAll("input:not([type=hidden], [type=file]), select, textarea")];
const state = (control) => (["checkbox", "radio"].includes(control.type) ? "checked" : "value");
const key = JSON.stringify([form.action, ...new FormData(form)]);
JSON.parse(sessionStorage.getItem(key))?.forEach((kept, n) => (controls[n][state(controls[n])] = kept));
form.addEventListener("input", () => {
  sessionStorage.setItem(key, JSON.stringify(controls.map((control) => control[state(control)])));
});
form.addEventListener("submit", () => sessionStorage.removeItem(key));

document.getElementById("print")?.addEventListener("click", () => print());

// The server holds each request for half a second, or until the work ends.
async function follow(progress) {
  for (let shown, answer; (answer = await fetch(progress.dataset.from)).status === 200; ) {
    const html = await answer.text();
    if (html !== shown) progress.innerHTML = shown = html;
  }
  if (!leaving) location.reload();
}
let leaving = 0;
form.addEventListener("submit", (event) => {
  // The second half of a double click would be taken for a tab that is out of date.
  if (Date.now() - leaving < 1000) event.preventDefault();
  else leaving = Date.now();
});
document.querySelectorAll("#progress").forEach(follow);

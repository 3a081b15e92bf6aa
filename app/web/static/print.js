// Prints the operator's list under the verdict, without the charts.
(() => {
  "use strict";

  const button = document.getElementById("print-list");
  if (!button) return;
  button.hidden = false;
  button.addEventListener("click", () => {
    document.body.classList.add("list-only");
    window.print();
  });
  window.addEventListener("afterprint", () => document.body.classList.remove("list-only"));
})();

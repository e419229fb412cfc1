const box = document.getElementById("find"), said = document.getElementById("found");
const plain = text => text.normalize("NFD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
const rows = [...document.querySelectorAll(".directory tbody tr")];
const names = rows.map(row => plain(row.cells[0].textContent));
function filter() {
  const words = plain(box.value).split(/\s+/).filter(Boolean);
  rows.forEach((row, i) => { row.hidden = !words.every(word => names[i].includes(word)); });
  for (const region of document.querySelectorAll(".directory")) {
    region.hidden = !region.querySelector("tbody tr:not([hidden])");
  }
  document.body.classList.toggle("finding", words.length > 0);
  said.textContent = words.length ? `${rows.filter(row => !row.hidden).length} found` : "";
}
box.parentElement.hidden = false;
box.addEventListener("input", filter);
addEventListener("pageshow", filter);

// `aria-busy` tells a screen reader, or a program that takes pictures, when the charts are all drawn.

async function start(root) {
  document.body.ariaBusy = "true";
  connectControls(root);
  await drawAll(root);
  if (!root.hidden) document.body.ariaBusy = "false";
}

if (document.getElementById("overview")) {
  connectTable(document.querySelector("table.groups"));
  addEventListener("hashchange", showAddressed);
  showAddressed();
} else {
  start(document.body);
}

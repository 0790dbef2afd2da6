// Drawing the scenes of views/scenes.py. Text is only ever added as text, never as HTML.

function make(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

function makeSvg(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function labelled(node, label) {
  node.setAttribute("role", "img");
  node.setAttribute("aria-label", label);
  return node;
}

const SUITS = {c: "♣", d: "♦", h: "♥", s: "♠"};

function drawCard(face) {
  if (face === null) return labelled(make("div", "card face-down"), "a hidden card");
  const text = face.replace(/[cdhs]$/, suit => SUITS[suit]);
  return make("div", /[dh]$/.test(face) ? "card red" : "card", text);
}

// The places of each face's pips, in a grid of three by three that is numbered row by row.
const PIPS = {1: [4], 2: [2, 6], 3: [2, 4, 6], 4: [0, 2, 6, 8], 5: [0, 2, 4, 6, 8], 6: [0, 2, 3, 5, 6, 8]};

function drawDie(face) {
  if (face === null) return labelled(make("div", "die face-down"), "a hidden die");
  if (!PIPS[face]) return make("div", "die", face);
  const pips = PIPS[face].map(
    place => makeSvg("circle", {cx: 1 + place % 3, cy: 1 + Math.floor(place / 3), r: 0.36}));
  return labelled(make("div", "die", makeSvg("svg", {viewBox: "0 0 4 4"}, ...pips)), `a ${face}`);
}

// The other players sit at the top, and the person at the bottom.
function drawTable(scene, ownSeat) {
  const drawPiece = scene.kind === "cards" ? drawCard : drawDie;
  const drawPlace = (className, name, faces, note) => make("div", className,
    make("span", "", name), make("div", "pieces", ...faces.map(drawPiece)), make("span", "", note));
  const places = scene.seats.map(({name, holding, note}) => drawPlace("place", name, holding, note));
  const [ownPlace] = places.splice(ownSeat, 1);
  const middle = drawPlace("place shared", "", scene.shared, scene.note);
  return make("div", "table", ...places, middle, ownPlace);
}

// A hexagon's corners run clockwise from its top.
const HALF_WIDTH = Math.sqrt(3) / 2;
const HEXAGON = [[0, -1], [HALF_WIDTH, -0.5], [HALF_WIDTH, 0.5], [0, 1], [-HALF_WIDTH, 0.5], [-HALF_WIDTH, -0.5]];
const SQUARE = [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]];

function drawStone(player, isUnseen) {
  const className = `stone player-${player}` + (isUnseen ? " unseen" : "");
  if (player === 0) return makeSvg("path", {class: className, d: "M-.38-.38L.38.38M-.38.38L.38-.38"});
  return makeSvg("circle", {class: className, r: 0.44});
}

// The parts of a hexagon's outline that lie on a side of the board, in the colour of its owner.
function drawEdges(row, column, rows, columns) {
  const sides = [
    {isOnIt: row === 0, player: 0, corners: [5, 0, 1]},
    {isOnIt: row === rows - 1, player: 0, corners: [2, 3, 4]},
    {isOnIt: column === 0, player: 1, corners: row === rows - 1 ? [4, 5] : [3, 4, 5]},
    {isOnIt: column === columns - 1, player: 1, corners: row === 0 ? [1, 2] : [0, 1, 2]},
  ];
  return sides.filter(side => side.isOnIt).map(({player, corners}) => makeSvg("polyline", {
    class: `edge player-${player}`, points: corners.map(corner => HEXAGON[corner]).join(" "),
  }));
}

// `captions` has the lines of text for each cell that can be played, and `play` plays one.
function drawBoard(scene, captions, play) {
  const {columns, cells, unseen} = scene;
  const rows = cells.length / columns;
  const isHex = scene.kind === "hex";
  const centre = (row, column) =>
    isHex ? [HALF_WIDTH * (2 * column + row), 1.5 * row] : [1.8 * column, 1.8 * row];
  const [right, bottom] = centre(rows - 1, columns - 1);
  const board = makeSvg("svg", {viewBox: `-1.1 -1.1 ${right + 2.2} ${bottom + 2.2}`});
  const edges = [];
  cells.forEach((owner, cell) => {
    const [row, column] = [Math.floor(cell / columns), cell % columns];
    const transform = `translate(${centre(row, column)})`;
    const outline = makeSvg("polygon", {points: (isHex ? HEXAGON : SQUARE).join(" ")});
    const group = makeSvg("g", {class: "cell", transform}, outline);
    if (owner !== null) group.append(drawStone(owner, unseen.includes(cell)));
    const lines = captions[cell];
    if (lines) {
      group.classList.add("legal");
      group.onclick = () => play(cell);
      const top = -0.18 * (lines.length - 1);
      group.append(...lines.map((line, number) => makeSvg("text", {y: top + 0.36 * number}, line)));
    }
    board.append(group);
    if (isHex) edges.push(makeSvg("g", {transform}, ...drawEdges(row, column, rows, columns)));
  });
  board.append(...edges);
  const note = scene.note + (unseen.length ? " You never found the pale stones." : "");
  return make("div", "board", board, make("p", "", note));
}

function drawScene(scene, ownSeat, captions, play) {
  if (scene.kind === "text") return make("pre", "position", scene.text);
  if (scene.cells) return drawBoard(scene, captions, play);
  return drawTable(scene, ownSeat);
}

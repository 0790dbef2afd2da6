// Talking to the server, and showing its answers.

const element = id => document.getElementById(id);
const MAX_REVIEWED_ACTIONS = 3;  // for each move of a finished game
const PATIENCE_MS = 5000;

let policies = [];
// The server keeps no session, so a hand is the whole request: its policy, seat, seed and moves.
let currentHand = null;
let latestRequest = null;
let isWaiting = false;
let retry = null;  // what "Try again" does

// The tab remembers these across reloads. A finished hand may be shown again, so payoffs go by seed.
const kept = JSON.parse(sessionStorage.getItem("kept")) ?? {payoffsByGame: {}, hand: null, hints: false};
const keep = () => sessionStorage.setItem("kept", JSON.stringify(kept));
const chosenPolicy = () => policies[element("policy").selectedIndex];
const payoffsBySeed = () => kept.payoffsByGame[chosenPolicy().game] ??= {};

function showError(message, canRetry) {
  element("error").textContent = message;
  element("retry").hidden = !canRetry;
}

// Send a request, and return its answer. If the token is missing or wrong, show the login form.
async function ask(path, body) {
  const token = element("token").value;
  const slowness = setTimeout(() => showError("The server has not answered yet.", true), PATIENCE_MS);
  let reply, answer;
  try {
    reply = await fetch(path, {
      method: body ? "POST" : "GET",
      headers: {"Content-Type": "application/json", Authorization: `Bearer ${asHeader(token)}`},
      body: JSON.stringify(body),
    });
    answer = await reply.json().catch(() => null);
  } catch {
    throw new Error("The server cannot be reached.");
  } finally {
    clearTimeout(slowness);
  }
  element("login").hidden = reply.status !== 401;
  if (reply.status === 401) throw new Error(token ? "That token is wrong." : "This server needs its token.");
  if (!reply.ok || answer === null) {
    throw new Error(answer?.detail ?? `The server's answer cannot be read (status ${reply.status}).`);
  }
  showError("", false);
  return answer;
}

// A header takes only bytes, so other characters go as those of their UTF-8.
const asHeader = text => String.fromCharCode(...new TextEncoder().encode(text));

function makeButton(className, onclick, ...children) {
  const button = make("button", className, ...children);
  button.onclick = onclick;
  return button;
}

// Keep at most four decimals, without trailing zeros.
const rounded = payoff => Number(payoff.toFixed(4));
const percent = probability => `${Math.round(100 * probability)}%`;

function signed(value) {
  const digits = Math.abs(value).toFixed(2);
  return (value < 0 && Number(digits) ? "−" : "+") + digits;
}

function drawBar(probability) {
  const filled = make("span", "");
  filled.style.width = percent(probability);
  return make("span", "bar", filled);
}

function drawValue(hint, hints) {
  if (hint.value === null) return "";
  const isBest = hints.every(other => other.value < hint.value || signed(other.value) === signed(hint.value));
  return make("span", isBest ? "best" : "", signed(hint.value));
}

async function showHand(hand) {
  const request = {...hand, hints: element("hints").checked};
  currentHand = hand;
  retry = () => showHand(hand);
  latestRequest = request;
  isWaiting = true;
  const hadFocus = element("actions").contains(document.activeElement);
  element("actions").replaceChildren();
  const answer = await ask("play", request);
  if (latestRequest !== request) return;  // a setting has been changed meanwhile
  isWaiting = false;
  Object.assign(kept, {hand, game: chosenPolicy().game, hints: request.hints});

  if (answer.payoff === null) {
    showDecision(answer);
  } else {
    payoffsBySeed()[hand.seed] = answer.payoff;
    showResult(answer.payoff);
  }
  showScene(answer, hand.seat);
  keep();
  showNews(answer, hand.seat);
  showEvents(answer);
  showLegend(answer);
  showScore();
  if (hadFocus) element("actions").firstChild.focus({preventScroll: true});
}

function showDecision({infostate, actions, meanings, hints, scene}) {
  const buttons = Object.entries(actions).map(([id, name]) => {
    const button = makeButton("", () => move(Number(id)), name || id);
    if (meanings[id]) button.append(" ", make("span", "meaning", `(${meanings[id]})`));
    const hint = hints?.find(({action}) => action === Number(id));
    if (hint) {
      const value = hint.value === null ? [] : [" · ", drawValue(hint, hints)];
      button.append(drawBar(hint.probability), make("span", "hint", percent(hint.probability), ...value));
    }
    return button;
  });
  const separator = infostate.includes("\n") ? "\n" : " ";
  element("view").className = scene ? "footnote" : "";
  element("view").textContent = `You see:${separator}${infostate}`;
  element("actions").replaceChildren(...buttons);
}

function showResult(payoff) {
  element("view").className = "result";
  if (payoff) element("view").classList.add(payoff > 0 ? "gain" : "loss");
  element("view").textContent = `The game is over. You get ${rounded(payoff)}.`;
  element("actions").replaceChildren(makeButton("again", deal, "Play again"));
}

function showScene({scene, actions, hints}, seat) {
  const captions = Object.fromEntries(Object.entries(actions).map(([id, name]) => [id, [name]]));
  for (const {action, probability, value} of hints ?? []) {
    captions[action].push(percent(probability));
    if (value !== null) captions[action].push(signed(value));
  }
  element("scene").replaceChildren(...(scene ? [drawScene(scene, seat, captions, move)] : []));
}

// The move that was made in a finished game, beside the policy's likeliest moves and the best one.
function drawReview({action, hints}) {
  const likeliest = [...hints].sort((a, b) => b.probability - a.probability).slice(0, MAX_REVIEWED_ACTIONS);
  const best = hints.reduce((a, b) => b.value > a.value ? b : a, likeliest[0]);
  const shown = hints.filter(hint => hint.action === action || hint === best || likeliest.includes(hint));
  return make("table", "", ...shown.map(hint => {
    const cells = [hint.name, drawBar(hint.probability), percent(hint.probability), drawValue(hint, hints)];
    return make("tr", hint.action === action ? "taken" : "", ...cells.map(cell => make("td", "", cell)));
  }));
}

// On a phone the list of moves is off the screen, so the latest ones are also shown by the board.
function showNews({events, payoff}, seat) {
  const since = Math.max(events.findLastIndex(event => event.player === seat), events.length - 3, 0);
  element("news").textContent = payoff === null ? events.slice(since).map(event => event.text).join(" ") : "";
}

function showEvents({events, payoff}) {
  const items = events.map(event => {
    const item = make("li", event.hidden ? "unknown" : "", event.text);
    if (event.player !== null) item.classList.add(`player-${event.player}`);
    if (event.hints) item.append(drawReview(event));
    return item;
  });
  if (!items.length) items.push(make("li", "unknown", "You have seen no moves yet."));
  const list = element("events");
  element("events-title").textContent = payoff === null ? "What you have seen" : "The whole game";
  list.replaceChildren(...items);
  list.scrollTop = payoff === null ? list.scrollHeight : 0;
}

function showLegend({hints, events}) {
  const allHints = hints ?? events.flatMap(event => event.hints ?? []);
  let legend = allHints.length ? "The percentage is how often the policy makes that move." : "";
  if (allHints.some(hint => hint.value !== null)) {
    legend += " The signed number is the move's expected return, given what its player knows,"
      + " if everyone then follows the policy.";
  }
  element("legend").textContent = legend;
}

function showScore() {
  const payoffs = Object.values(payoffsBySeed());
  const total = payoffs.reduce((sum, payoff) => sum + payoff, 0);
  const games = payoffs.length === 1 ? "game" : "games";
  element("score").textContent = `Score: ${rounded(total)} after ${payoffs.length} ${games}`;
}

function move(action) {
  if (isWaiting) return;  // a board can be clicked twice before the answer comes
  return showHand({...currentHand, moves: [...currentHand.moves, action]});
}

function deal() {
  const policy = element("policy").value;
  const seat = Number(element("seat").value);
  const seed = Math.floor(Math.random() * 2 ** 48);
  return showHand({policy, seat, seed, moves: []});
}

function offerSeats(wanted) {
  const {players} = chosenPolicy();
  const seats = Array.from({length: players}, (_, seat) => new Option(seat, seat));
  element("seat").replaceChildren(...seats);
  element("seat").value = wanted < players ? wanted : 0;
}

function choosePolicy() {
  offerSeats(Number(element("seat").value));
  return deal();
}

async function connect(event) {
  event?.preventDefault();
  retry = connect;
  const health = await ask("health");
  policies = health.policies;
  const options = policies.map(({name, game}) => new Option(`${name} (${game})`, name));
  element("policy").replaceChildren(...options);
  element("hints").checked = kept.hints;
  element("game").hidden = false;
  const hand = kept.hand;
  if (!policies.some(({name, game}) => name === hand?.policy && game === kept.game)) return choosePolicy();
  element("policy").value = hand.policy;
  offerSeats(hand.seat);
  kept.hand = null;  // so that a hand which the server now refuses is not tried for ever
  keep();
  return showHand(hand);
}

// Every failed request ends up here.
window.onunhandledrejection = event => {
  event.preventDefault();
  showError(event.reason.message, element("login").hidden);
};
// The second click of a double click would land on a button of the next decision.
for (const id of ["scene", "actions"]) {
  element(id).addEventListener("click", event => event.detail > 1 && event.stopPropagation(), true);
  element(id).addEventListener("keydown", event => event.repeat && event.key === "Enter" && event.preventDefault());
}
element("retry").onclick = () => retry();
element("login").onsubmit = connect;
element("policy").onchange = choosePolicy;
element("seat").onchange = deal;
element("hints").onchange = () => showHand(currentHand);
connect();

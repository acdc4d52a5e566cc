// Spins in a function that V8 inlines. Tests find a line by the comment at its end.
function mix(seed) {
  let sum = seed;
  for (let n = 0; n < 10_000; n++) sum = Math.imul(sum ^ n, 31); // mix
  return sum;
}

class Ranking {
  score(endMs) {
    let sum = 0;
    while (Date.now() < endMs) sum ^= mix(sum); // score
    return sum;
  }
}

exports.serve = function () {
  new Ranking().score(Date.now() + 60_000); // serve
};

new Ranking().score(Date.now() + 300);
console.log('ready');
setTimeout(exports.serve);

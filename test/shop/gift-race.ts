const PRICE_CENTS = 300;
const FUNDS_CENTS = { patron: 100_000, giver1: 1000, giver2: 1000 };
/** `lamp` is plentiful, so that every step has refusals however the race goes. `vase` runs out. */
const FIRST_STOCK = { lamp: 100, vase: 6 };
const REASONS = ['unknown-product', 'out-of-stock', 'unknown-customer', 'insufficient-funds', 'unknown-recipient'];

function giftNumber(n) {
  if (n < 2) return ['patron', 'giver1', 'nothing'];
  if (n < 4) return ['stranger', 'giver1', 'lamp'];
  if (n < 20) return ['patron', 'giver1', 'vase'];
  return [['patron', 'giver1', 'giver2'][n % 3], n % 4 === 0 ? 'stranger' : 'patron', 'lamp'];
}

/** Sends 50 gifts at once. `openAccount` registers a user, and makes a deposit once their wallet is open. */
export async function raceGifts(shop, openAccount) {
  for (const [sku, stock] of Object.entries(FIRST_STOCK)) await shop.stock(sku, PRICE_CENTS, stock);
  for (const [name, cents] of Object.entries(FUNDS_CENTS)) await openAccount(name, cents - 1000);
  return Promise.all(Array.from({ length: 50 }, (_, n) => shop.gift(...giftNumber(n))));
}

/** What does not add up. */
export async function giftDiscrepancies(shop, ids) {
  const gifts = [];
  for (const id of ids) {
    gifts.push(await shop.get(`/gifts/${id}`));
    if (gifts.at(-1).status === 'sending') return [`${id} is still sending`];
  }
  const found = [];
  const check = (what, actual, expected) => actual === expected || found.push(`${what} is ${actual}, not ${expected}`);
  const sent = (field, value) => gifts.filter((gift) => gift.status === 'sent' && gift[field] === value).length;

  const reasons = new Set(gifts.flatMap(({ reason }) => reason ?? []));
  check('the set of reasons', String([...reasons].sort()), String(REASONS.toSorted()));
  check('the number sent to a stranger', sent('to', 'stranger'), 0);
  check('the number of vases sent', sent('sku', 'vase'), FIRST_STOCK.vase);
  for (const [sku, first] of Object.entries(FIRST_STOCK))
    check(`the stock of ${sku}`, (await shop.get(`/products/${sku}`)).stock, first - sent('sku', sku));
  for (const [name, cents] of Object.entries(FUNDS_CENTS)) {
    const { balanceCents } = await shop.get(`/users/${name}/wallet`);
    check(`${name}'s balance`, balanceCents, cents - sent('from', name) * PRICE_CENTS);
    check(`${name}'s overdraft`, balanceCents < 0, false);
  }
  return found;
}

// Unsent sound, in IndexedDB, where it outlasts a reload. `blocks` is sound not yet cut into a
// batch, and `streams` says where that sound lies in time.
const STORES = ["streams", "blocks", "batches"];

function result(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

function blocksBefore(streamId, position) {
  return IDBKeyRange.bound([streamId, 0], [streamId, position], false, true);
}

export class Store {
  static async open() {
    const request = indexedDB.open("nightcough-monitor", 1);
    request.onupgradeneeded = () => {
      const database = request.result;
      database.createObjectStore("streams", { keyPath: "id" });
      database.createObjectStore("blocks", { keyPath: ["stream", "position"] });
      database.createObjectStore("batches", { keyPath: "id" }).createIndex("queue", ["device", "turn"]);
    };
    return new Store(await result(request));
  }

  constructor(database) {
    this.database = database;
  }

  read(name) {
    return this.database.transaction(name).objectStore(name);
  }

  write(change, durability = "strict") {
    const transaction = this.database.transaction(STORES, "readwrite", { durability });
    change(Object.fromEntries(STORES.map((name) => [name, transaction.objectStore(name)])));
    return new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    });
  }

  addBlock(stream, block) {
    return this.write(({ streams, blocks }) => {
      if (block.position === 0) streams.put(stream);
      blocks.put(block);
    }, "relaxed");
  }

  // The batch and the stream's new cut are one transaction, so no sound is ever in two batches.
  addBatch(batch, stream, keepFrom) {
    return this.write(({ streams, blocks, batches }) => {
      if (batch) batches.put(batch);
      if (keepFrom === Infinity) streams.delete(stream.id);
      else streams.put(stream);
      blocks.delete(blocksBefore(stream.id, Math.max(1, keepFrom)));
    });
  }

  streams() {
    return result(this.read("streams").getAll());
  }

  blocks(stream) {
    return result(this.read("blocks").getAll(blocksBefore(stream.id, Infinity)));
  }

  nextBatch(device) {
    return result(this.read("batches").index("queue").get(this.queueOf(device)));
  }

  async counts(device) {
    const batches = this.read("batches");
    const requests = [batches.index("queue").count(this.queueOf(device)), batches.count()];
    const [waiting, total] = await Promise.all(requests.map(result));
    return { waiting, refused: total - waiting };
  }

  queueOf(device) {
    return IDBKeyRange.bound([device, 0], [device, Infinity]);
  }

  remove(batch) {
    return this.write(({ batches }) => batches.delete(batch.id));
  }

  postpone(batch) {
    return this.write(({ batches }) => batches.put({ ...batch, turn: Date.now() }));
  }

  setAside(batch) {
    return this.write(({ batches }) => batches.put({ ...batch, turn: -1 }));
  }

  async offerRefusedAgain(device) {
    const refused = await result(this.read("batches").index("queue").getAll([device, -1], 100));
    for (const batch of refused) await this.postpone(batch);
  }
}

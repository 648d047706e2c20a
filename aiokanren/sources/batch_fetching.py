"""The job that fetches one batch, and hands each row to the calls with its key."""

from collections.abc import AsyncGenerator, Sequence

from aiokanren.errors import UsageError
from aiokanren.kernel.machine import row_of
from aiokanren.scheduler.awaiting.pool import JobPool
from aiokanren.scheduler.feeds import detached
from aiokanren.sources.batches import CHUNK_PIECE, Batch
from aiokanren.sources.fetching import Fetch, Fetched, OpenRow
from aiokanren.sources.loaders import Chunk
from aiokanren.terms.cells import embed
from aiokanren.terms.printing import show
from aiokanren.terms.snapshot import Snapshot
from aiokanren.terms.values import Term

_LEAST_AHEAD = 256


class FetchBatch(Fetch):
    def __init__(
        self, pool: JobPool, fetched: Fetched, batch: Batch, sent: "dict[FetchBatch, None]"
    ) -> None:
        loader = self.loader = batch.channel.loader
        super().__init__(pool, fetched, loader.definition, self.open_generator)
        self.batch = batch
        self.scopes = batch.scopes
        self.may_interrupt &= loader.may_interrupt
        self.uses_callers_connection = loader.connection is not None
        # One that holds nothing between its rows, and ends soon, is read to its end at once.
        self.is_eager = loader.gives_chunks and bool(loader.places)
        self.has_rows_at_hand = False
        self.size = len(batch.keys)
        self.first_call = next(iter(batch.keys.values())).terms
        self.sent = sent
        sent[self] = None
        pool.backlog += self.size
        batch.ask_for_more = self.ask_for_more
        if batch.waiting or self.is_eager:
            self.ask_for_more()

    def describe(self) -> str:
        places = self.loader.places
        terms = [term if n in places else detached(None) for n, term in enumerate(self.first_call)]
        return f"{self.loader.name}({show(terms)}){' and others in its batch' * (self.size > 1)}"

    def open_generator(self) -> AsyncGenerator[object, None]:
        channel = self.batch.channel
        if channel.filling is self.batch:
            channel.filling = None
        self.pool.backlog += len(self.batch.keys) - self.size
        self.size = len(self.batch.keys)
        self.pool.source_calls += not self.loader.gives_chunks
        return self.loader.open([self.batch.values(place) for place in self.loader.places])

    def ask_for_more(self) -> None:
        self.pool.awaited[self] = None
        super().ask_for_more()

    def is_wanted(self) -> bool:
        return self.is_eager or self.batch.waiting > 0 or super().is_wanted()

    def rows_ahead(self) -> int:
        """The rows of a batch usually arrive together, and their keys should go on together."""
        return 0 if self.loader.gives_chunks else _LEAST_AHEAD + self.rows_given

    async def share_the_loop(self) -> None:
        if self._pacer.is_spent():
            self.has_rows_at_hand = True
            try:
                await super().share_the_loop()
            finally:
                self.has_rows_at_hand = False
                self.pool.wake()

    async def take(self, value: object) -> None:
        if isinstance(value, Chunk):
            self.pool.source_calls += 1
            self.pool.source_rows += len(value.rows)
            await self.take_chunk(value.rows)
            return
        self.pool.source_rows += 1
        self.rows_given += 1
        row = self.values_in(value, self.loader.name, self.loader.columns)
        if self.fetched.meter is None and are_plain(row):
            terms = row_of(list(row))
            self.batch.hand_out(terms, tuple(terms), self.pool.strategy)
        else:
            self.hand_out(await self.terms_of(row, self.new_copier()))
        self.notify()

    def hand_out(self, terms: list[Term]) -> None:
        if not all(embed(terms[place]) for place in self.loader.places):
            raise UsageError(
                f"The source {self.loader.name} yielded a row whose key holds a variable. In a "
                "batch, each row must have one of the keys that were asked for."
            )
        row = row_of(terms)
        item = tuple(row) if all(map(embed, terms)) else OpenRow(terms)
        self.batch.hand_out(row, item, self.pool.strategy)

    async def take_chunk(self, rows: Sequence[Sequence[object]]) -> None:
        for start in range(0, len(rows), CHUNK_PIECE):
            if start:
                await self.share_the_loop()
            if self.is_cancelled:
                return
            copier = Snapshot(self.fetched.holders, None)
            new = self.batch.hand_out_chunk(
                rows[start : start + CHUNK_PIECE], copier, self.pool.strategy
            )
            if self.fetched.meter is not None:
                self.fetched.meter.notice_row(new)
            self.rows_given += len(new)
            self.notify()

    def notify(self) -> None:
        if not (self.batch.waiting or self.is_eager):
            self.pool.awaited.pop(self, None)
        self.pool.notice_progress()

    async def clean_up(self) -> None:
        await super().clean_up()
        while not (self.is_cancelled or self.batch.finish(self.pool.suppliers, self.pool.strategy)):
            await self.share_the_loop()

    def forget(self) -> None:
        self.batch.forget(self.pool.suppliers)

    def drop(self) -> None:
        self.pool.backlog -= self.size
        self.pool.awaited.pop(self, None)
        self.sent.pop(self, None)
        self.batch.ask_for_more = None
        del self._open_generator  # it would keep this job until the collector came


def are_plain(values: Sequence[object]) -> bool:
    return {str, int}.issuperset(map(type, values))

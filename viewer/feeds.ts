/** Hooks that keep the page's state and frame current. */
import { useEffect, useState } from 'preact/hooks';
import { messageOf } from '../src/core/errors.js';
import type { FrameRequest, FrameView, ViewState } from '../src/viewer/messages.js';
import { ask } from './server.js';

export function useViewState(): { state?: ViewState; lost?: string } {
  const [held, hold] = useState<{ state?: ViewState; lost?: string }>({});
  useEffect(() => {
    ask<ViewState>('state', { after: String(held.state?.version ?? 0) }).then(
      (state) => hold({ state }),
      (error: unknown) => hold({ ...held, lost: messageOf(error) }),
    );
  }, [held.state]);
  return held;
}

interface FrameFeed {
  readonly frame?: FrameView;
  readonly failure?: string;
  readonly isCurrent: boolean;
}

/** One frame renders at a time, and the next shows whatever is newest by then. */
export function useFrame(request: FrameRequest, sceneVersion: number): FrameFeed {
  const wanted = JSON.stringify([request, sceneVersion]);
  const [held, hold] = useState<{ frame?: FrameView; failure?: string; answers?: string; isBusy?: boolean }>({});
  useEffect(() => {
    if (held.isBusy || held.answers === wanted) return;
    hold({ ...held, isBusy: true });
    ask<FrameView>('frame', {}, request).then(
      (frame) => hold({ frame, answers: wanted }),
      (error: unknown) => hold({ failure: messageOf(error), answers: wanted }),
    );
  }, [held, wanted]);
  return { ...held, isCurrent: held.answers === wanted };
}

<set xmlns:a="http://schemas.android.com/apk/res/android" a:shareInterpolator="false" a:zAdjustment="top" a:showBackdrop="true" a:backdropColor="#102030">
<alpha a:fromAlpha="0" a:toAlpha="1" a:duration="100" a:repeatCount="2" a:repeatMode="reverse" a:interpolator="@android:anim/bounce_interpolator"/>
<set a:startOffset="20" a:duration="@android:integer/config_shortAnimTime" a:fillAfter="true">
<scale a:fromXScale="50%" a:toXScale="1e9" a:fromYScale="2" a:toYScale="1" a:pivotX="50%p"/>
<rotate a:fromDegrees="90" a:toDegrees="0" a:pivotY="8dp" a:fillEnabled="true"/>
<translate a:fromXDelta="-10%" a:toYDelta="96dp"/></set>
<cliprect a:fromTop="10%" a:toBottom="100%" a:duration="5"/><extend a:fromExtendLeft="9dp"/>
</set>
